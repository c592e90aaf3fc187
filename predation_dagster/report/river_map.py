"""A sketch of the river, with its dams and colonies.

Positions are from PTAGIS's list of mark, release and recovery sites (2025), rounded. Willamette Falls is at
its Sullivan Plant. The river is drawn through such sites, and the bends between them are approximate.
"""

import polars as pl

from predation_dagster.study_kit import style, wording
from predation_dagster.study_kit.chart import Chart
from predation_dagster.study_kit.section import Plot

# Longitude and latitude, and then where the name stands.
_DAMS = {
    "WFF": (-122.62, 45.35, -122.5, 45.12),
    "BON": (-121.94, 45.64, -121.95, 45.93),
    "TDA": (-121.13, 45.61, -121.3, 45.33),
    "JDA": (-120.69, 45.72, -120.35, 45.42),
    "MCN": (-119.30, 45.94, -119.2, 45.66),
    "PRD": (-119.91, 46.64, -120.75, 46.72),
    "IHR": (-118.88, 46.25, -118.0, 46.24),
    "LMN": (-118.54, 46.56, -118.25, 47.1),
    "LGS": (-118.03, 46.58, -117.75, 46.44),
    "LGR": (-117.43, 46.66, -117.5, 46.85),
}
_COLONIES = {
    "ESANIS": (-123.97, 46.26, -123.55, 46.72),
    "ASMEBR": (-123.86, 46.22, -123.65, 45.78),
    "RICEIS": (-123.71, 46.25, -122.85, 46.5),
    "MLRSNI": (-123.65, 46.25, -122.45, 46.3),
    "TTOWER": (-122.41, 45.57, None, None),
    "LMILIS": (-120.88, 45.66, -121.1, 46.1),
    "CBLAIS": (-119.65, 45.90, -120.25, 46.24),
    "ROCKIS": (-119.63, 45.91, None, None),
    "CRESIS": (-118.93, 46.09, None, None),
    "BADGEI": (-118.94, 46.11, -117.95, 45.8),
    "FOUNDI": (-119.00, 46.17, None, None),
    "RICHIS": (-119.25, 46.31, -120.3, 46.46),
    "POTHOL": (-119.35, 47.02, -120.45, 47.05),
}
_TOGETHER = {
    "BADGEI": "Badger, Crescent and\nFoundation Islands",
    "ASMEBR": "Astoria-Megler\nBridge",
    "LMN": "Lower Monumental",
}
_RIVERS = (
    [
        *((-124.1, 46.25), (-123.43, 46.25), (-123.25, 46.15), (-122.95, 46.1), (-122.77, 45.65)),
        *((-122.41, 45.57), (-121.94, 45.64), (-121.54, 45.72), (-121.13, 45.61), (-120.69, 45.72)),
        *((-119.96, 45.82), (-119.65, 45.9), (-119.3, 45.94), (-118.93, 46.08), (-119.03, 46.2)),
        *((-119.25, 46.31), (-119.25, 46.51), (-119.48, 46.71), (-119.91, 46.64), (-119.99, 46.9)),
    ],
    [
        (-119.03, 46.2),
        (-118.88, 46.25),
        (-118.54, 46.56),
        (-118.03, 46.58),
        (-117.43, 46.66),
        (-117.03, 46.42),
    ],
    [(-122.77, 45.65), (-122.66, 45.52), (-122.62, 45.35), (-122.95, 45.25)],
)


def plots(rows: pl.DataFrame, this_year: int) -> list[Plot]:
    figure = Chart(figsize=(6.2, 2.9))
    panel = figure.add_axes((0, 0, 1, 1), xlim=(-124.35, -116.8), ylim=(44.85, 47.25), aspect=1.44)
    panel.set_axis_off()
    for course in _RIVERS:
        panel.plot(*zip(*course, strict=True), color=style.SKY, linewidth=2.5)
    kinds = (("Dam or falls", _DAMS, "s", style.BLACK), ("Bird colony", _COLONIES, "^", style.VERMILION))
    for kind, places, marker, colour in kinds:
        panel.plot([], [], marker, color=colour, label=kind)
        for code, (x, y, *name_at) in places.items():
            panel.plot(
                x, y, marker, color=colour, markersize=5.5, markeredgecolor="white", markeredgewidth=0.4
            )
            figure.labels.append((panel, x, y, f"{wording.place(code)} ({code})"))
            if name_at[0] is not None:
                name = _TOGETHER.get(code, wording.place(code).removesuffix(" Dam"))
                leader = {"arrowstyle": "-", "color": style.GREY, "linewidth": 0.6, "shrinkA": 0}
                where = (name_at[0], name_at[1] or y)
                panel.annotate(name, (x, y), where, ha="center", va="center", size=9, arrowprops=leader)
    panel.legend(loc="lower right", frameon=False, fontsize=9, ncols=2)
    caption = (
        "The Columbia flows west to the sea, on the left. The Snake joins it from the east, and the "
        "Willamette from the south. Sea lions are watched at Bonneville Dam and Willamette Falls."
    )
    return [Plot(figure, caption)]
