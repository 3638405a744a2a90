"""How far the emulated furnaces overshoot a melt, and how well they then hold, by their true temperature."""

from t90_core.fixed_points import POINTS
from t90_hil.physics.furnace import HEAVY, THREE_ZONE, FurnaceDesign
from t90_hil.port import RigPort
from t90_hil.rig import Rig
from t90_hil.terminal import Terminal

HOLD_S = 7200


def run(point: str, design: FurnaceDesign, tune: bool, seed: int) -> tuple[float, float]:
    rig = Rig(seed, furnace=design)
    board, cell = Terminal(RigPort(rig), rig.run), rig.lab.cells[point]
    if point in ("Al", "Ag"):
        rig.lab.connect("heat-pipe")
        board.do("FURN:ZON 1", "FURN:LIM 1000")
    rig.lab.loaded, main = cell, rig.lab.furnace.zones[0]
    if tune:
        board.do("FURN:TUNE")
        while board.query("FURN:STAT?") == "TUNING":
            board.wait(30)
    melt_C = POINTS[point].t90_C + 5
    board.do(f"FURN:SETP {melt_C - 10}", "OUTP ON")
    while main.indicated_C < melt_C - 10.05:
        board.wait(60)
        assert board.query("FURN:STAT?") == "HEATING", board.query("FURN:TRIP?")
    board.do("FURN:RATE 3", f"FURN:SETP {melt_C}")
    highest_C, settling_s = 0.0, 0
    while settling_s < 3600:
        board.wait(10)
        highest_C = max(highest_C, main.temperature_C)
        settling_s += 10 * (cell.liquid_fraction == 1)
    held_C = []
    for _ in range(HOLD_S // 10):
        board.wait(10)
        held_C.append(main.temperature_C)
    mean_C = sum(held_C) / len(held_C)
    return highest_C - mean_C, max(abs(temperature_C - mean_C) for temperature_C in held_C)


if __name__ == "__main__":
    print("furnace     point  tuning    overshoot, K  hold, ±K   (the worst of 3 seeds)")
    for name, design, point in (
        ("three-zone", THREE_ZONE, "In"),
        ("three-zone", THREE_ZONE, "Zn"),
        ("heat-pipe", THREE_ZONE, "Al"),
        ("heat-pipe", THREE_ZONE, "Ag"),
        ("heavy", HEAVY, "Zn"),
    ):
        for tune in (False, True):
            overshoots_K, holds_K = zip(*(run(point, design, tune, seed) for seed in range(3)), strict=True)
            tuning = "autotune" if tune else "default"
            print(f"{name:12}{point:7}{tuning:10}{max(overshoots_K):12.2f}{max(holds_K):10.3f}", flush=True)
