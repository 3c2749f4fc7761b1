PYTHON ?= python3
BIN := .venv/bin
SERVERS := mosquitto influxdb victoria-metrics prometheus prometheus-alertmanager chromium poppler-utils \
	curl gcc jq libc6-dev libfaketime mosquitto-clients nats-server procps systemd
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)

# The tests start hundreds of daemons, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

# Installs the Debian packages named that are missing.
define install_debian
	@missing=$$(for package in $(1); do \
		dpkg-query -W -f '$${Status}' $$package 2>/dev/null | grep -q 'ok installed' || echo $$package; done); \
	[ -z "$$missing" ] || { $(SUDO) apt-get update -qq && \
		$(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $$missing; }
endef

.PHONY: demo test lint servers simulation faults benchmarks soak

demo: .venv/product
	$(BIN)/chamberwatch demo

test: .venv/tools servers
	$(BIN)/pytest -q -n 4 --dist worksteal $(ARGS)

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

simulation: .venv/tools
	$(BIN)/python -m tests.simulation $(ARGS)

faults: .venv/tools servers
	$(BIN)/python -m tests.faults.long_run $(ARGS)

benchmarks: .venv/tools servers
	$(call install_debian,prometheus-mqtt-exporter)
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/tools servers
	$(BIN)/python -m benchmarks soak --runs 1

servers:
	$(call install_debian,$(SERVERS))

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || \
		{ $(SUDO) apt-get update -qq && $(SUDO) apt-get install -y -qq python3-venv; }
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e .
	@touch $@

.venv/tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install -q -c constraints.txt -e '.[dev]'
	@touch $@ .venv/product
