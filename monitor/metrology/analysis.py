"""Every method applied to one run: one quantity's entry in the statistics object."""

from monitor.metrology.conformity import conformity_figures
from monitor.metrology.figures import Block, Unavailable, block
from monitor.metrology.iec import iec_figures
from monitor.metrology.jtm import jtm_figures
from monitor.metrology.run import Run
from monitor.metrology.sfstp import sfstp_figures

_NOT_ASSESSED = Unavailable("validity is assessed only in the full statistics")


def analyze_run(run: Run, full: bool = True) -> Block:
    sfstp, iec = sfstp_figures(run), iec_figures(run)
    shown = [*run.points, run.probe] if run.probe else run.points
    result = {
        "sensors": {
            point.id: block(point.figures() | {"counted": point is not run.probe}) for point in shown
        },
        "sfstp": block(sfstp),
        "iec": block(iec),
        "conformity": block(conformity_figures(run, sfstp, iec) | {"valid": _NOT_ASSESSED}),
        "notes": run.notes,
    }
    if full:
        result["jtm"] = block(jtm_figures(run))
    return result
