from tests.support.daemon import fridge


def test_a_probe_is_taken_out_once_by_command(start_daemon):
    daemon = start_daemon(fridge())
    test = daemon.post("/alarm-tests", chamber="fridge", sensor="t1", mode="physical")
    first, second = (daemon.cli("alarm-test", "out", test["id"]) for _ in range(2))
    assert (first.returncode, "already out of its chamber" in second.stderr) == (0, True)
