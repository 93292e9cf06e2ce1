"""Decides which foot each force plate measures, from evidence only."""

from dataclasses import replace

import numpy as np

from martiviz.io.rules import Sum
from martiviz.io.table import Column, Table, shown, shown_all
from martiviz.io.tables.standards import spread_of
from martiviz.strides.conventions import SIDES

_IDLE_N = 100


def loaded(force: np.ndarray) -> np.ndarray:
    """The samples at which a foot is clearly on the plate."""
    return np.asarray(force > 0.15 * np.nanpercentile(force, 99))


def settle_plates(table: Table) -> None:
    """Set idle plates aside, find sides from the knees, and add up plates that share the feet."""
    for plate in table.having("force"):
        low, _, high = spread_of(plate)
        if plate.meaning.units == "N" and high - low < _IDLE_N and not plate.chosen:
            plate.unused = f"an unused plate: the force varies by less than {_IDLE_N} N"
            if not table.channels():
                table.contents = table.contents or (
                    f"the plate was not used: {shown(plate.name)} varies by less than {_IDLE_N} N. "
                    "Read the file of the plate that was run on, or set units if it is not in N."
                )
        elif not plate.meaning.side and (side := _side_from_knees(plate, table)):
            plate.meaning = replace(plate.meaning, side=side)
            table.notes.append(
                f"{shown(plate.name)} is unloaded only while the {side} knee swings, "
                f"so it was taken as the {side} foot."
            )
    unsided = [plate for plate in table.having("force") if not plate.meaning.side]
    if len(unsided) < len(table.having("force")):
        for plate in (plate for plate in unsided if not plate.chosen):
            plate.unused = "nothing shows which foot is on this plate"
            table.notes.append(
                f"{shown(plate.name)} is not clearly one foot's, so it was not used."
            )
    elif len(unsided) > 1:
        total = np.sum([plate.values for plate in unsided], axis=0)
        # In walking the sum never falls to zero, so it would show no steps.
        if loaded(total).mean() < 0.9:
            table.apply(Sum(), *unsided)
            for plate in unsided[1:]:
                plate.unused = f"added to {shown(unsided[0].name)}"
            names = [plate.name for plate in unsided]
            if len(set(names)) < len(names) and all(plate.number for plate in unsided):
                names = [f"column {plate.number}" for plate in unsided]
            table.notes.append(
                f"Nothing shows which foot is on {shown_all(names)}, so "
                'they were added up. Use columns to name a "left force" and a "right force".'
            )


def _side_from_knees(plate: Column, table: Table) -> str:
    """A foot is in the air when its knee is most bent, and the other foot is then down."""
    knees = {c.meaning.side: c for c in table.having("angle") if c.meaning.joint == "knee"}
    if not set(SIDES) <= set(knees):
        return ""
    down = loaded(plate.values)
    share = {
        side: down[knees[side].values >= np.nanpercentile(knees[side].values, 92)].mean()
        for side in SIDES
    }
    own, other = sorted(SIDES, key=share.__getitem__)
    return own if share[own] < 0.1 and share[other] > 0.6 else ""
