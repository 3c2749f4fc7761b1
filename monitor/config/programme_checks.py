"""Refuses quantities, setpoints and states that make no sense together."""

from itertools import product
from typing import TYPE_CHECKING

from monitor.config.fields import Mistake
from monitor.config.source import BUILT_IN
from monitor.config.states import State
from rules.states import NORMAL

if TYPE_CHECKING:
    from monitor.config.chambers import Chamber


def check_quantities(chamber: "Chamber") -> None:
    for section, names in (("quantities", chamber.quantities), ("signals", chamber.signals)):
        if taken := [
            name for name in names if name in BUILT_IN or (section == "signals" and name in chamber.quantities)
        ]:
            raise Mistake(section, taken[0], message="is the name of another quantity; choose a new one")
    for index, sensor in enumerate(chamber.sensors):
        if sensor.quantity not in BUILT_IN and sensor.quantity not in (*chamber.quantities, *chamber.signals):
            known = ", ".join((*BUILT_IN, *chamber.quantities, *chamber.signals))
            message = f"{sensor.quantity!r} is not one of {known}; declare it under `quantities` or `signals`"
            raise Mistake("sensors", index, "quantity", message=message)
        if sensor.role == "setpoint" and (
            sensor.quantity not in chamber.limited or chamber.setpoint_of(sensor.quantity) is not sensor
        ):
            message = "each quantity that has limits can have one setpoint; give this sensor another role"
            raise Mistake("sensors", index, "role", message=message)
        if sensor.role == "setpoint" and (sensor.certificates or sensor.correction):
            raise Mistake("sensors", index, "role", message="a setpoint is no measure; remove its corrections")
        is_switch = sensor.quantity == "state" or sensor.quantity in chamber.signals
        if is_switch and (sensor.certificates or sensor.correction or sensor.scale != 1):
            raise Mistake("sensors", index, "quantity", message="is no measure; remove its corrections and scale")


def check_programme(chamber: "Chamber") -> None:
    for name, state in chamber.states.items():
        _check_state(chamber, name, state)
    for quantity, in_state in product(chamber.limited, (None, *chamber.states)):
        control, section = chamber.control(quantity), ("quantities",) * (quantity in chamber.quantities)
        for level, band in chamber.bands_in(quantity, in_state).items():
            place = (*(("states", in_state) if in_state else ()), *section, quantity, level)
            if band.deviation and not chamber.setpoint_of(quantity) and (not control or control.setpoint is None):
                message = "has no setpoint to follow; add a sensor with role: setpoint, or give `setpoint`"
                raise Mistake(*place, "deviation", message=message)
            if in_state and (band.min is None and band.max is None and not band.deviation):
                raise Mistake(*place, message="the normal limits have no such level, so give min, max or deviation")
            if band.min is not None and band.max is not None and band.max - band.min <= band.hysteresis:
                raise Mistake(*place, message=f"leaves no room between min {band.min:g} and max {band.max:g}")


def _check_state(chamber: "Chamber", name: str, state: State) -> None:
    sensors = [each.id for each in chamber.sensors if each.quantity == "state" and state.sensor in (None, each.id)]
    if name == NORMAL:
        raise Mistake("states", name, message="is the word for being in no state; choose another name")
    if (state.sensor or state.when) and not sensors:
        raise Mistake(
            "states", name, "sensor" if state.sensor else "when", message="needs a sensor with quantity: state"
        )
    if unknown := [each for each in state.quantities if each not in chamber.quantities]:
        raise Mistake("states", name, "quantities", unknown[0], message="is not among the chamber's quantities")
    for sensor, code in product(sensors, state.codes(name)):
        if (first := chamber.state_meant(sensor, code)) != name:
            raise Mistake("states", name, message=f"is meant by the same value as {first}; give each its own `when`")
