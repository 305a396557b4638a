"""The STLcBOT paper's benchmark. Published figures are those in its text."""

from benchmarks.experiment import Experiment, Published, family
from benchmarks.generators.cbot import MAPS, unicycles
from benchmarks.running.planning import AsPoints

CBOT_MAPS = Experiment(
    name="cbot-maps",
    title="STLcBOT, figure 5: unicycles on four maps",
    instances=[one for name in MAPS for one in family(name, (2, 4, 6, 8, 10, 12, 50), 10, unicycles, name)],
    methods={
        "STLcBOT": "stl-kcbs+cbot",
        "KcBOT": "kcbs+cbot",
        "PPcBOT": "pp+cbot",
        "STLRRT": "stl-kcbs+rrt",
        "KRRT": "kcbs+rrt",
        "PPRRT": "pp+rrt",
        "auto": "auto",
        "PBS+STGCS (points)": AsPoints("pbs+stgcs-relaxation"),
        "PP+STGCS (points)": AsPoints("pp+stgcs-relaxation"),
    },
    quick={
        "seeds": 1,
        "sizes": [2, 6, 12],
        "methods": ["STLcBOT", "PPcBOT", "STLRRT", "auto"],
        "time_limit": 5,
    },
    absent=("RP+STGCS", "SP+STRRT*"),
    published=[
        Published("STLcBOT", "success", 1.0),
        Published("KRRT", "success", 0.8, "cross-hall", [50]),
        Published("STLRRT", "success", 0.4, "cross-hall", [50]),
        *(Published(label, "success", 0.0, "forest", [50]) for label in ("KRRT", "STLRRT")),
        *(Published(f"{order}+STGCS (points)", "success", 0.0, "forest") for order in ("PBS", "PP")),
    ],
)
