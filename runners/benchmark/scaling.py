"""proxkit against itself: threads, precision and size."""

import command
from cases import measured
from harness import race, table, verdict
from iteration import own_trial


def threads(_levels: dict[str, str]) -> None:
    """Two threads against one, from 32² to 4096²."""
    trials = {
        f"{side} {count}": own_trial(measured(side), "--threads", count)
        for side in (32, 64, 128, 256, 512, 1024, 2048, 4096)
        for count in (1, 2)
    }
    times = race(trials, rounds=3)
    sides = sorted({int(name.split()[0]) for name in times})
    gains = {side: times[f"{side} 1"] / times[f"{side} 2"] for side in sides}
    rows = [[f"{s}²", 1e9 * times[f"{s} 1"], 1e9 * times[f"{s} 2"], gains[s]] for s in sides]
    table("One iteration, ns a pixel", ["size", "one thread", "two", "gain"], rows)
    verdict("least gain from 1024² up", min(gains[s] for s in sides if s >= 1024), least=1.5)
    verdict("least gain at any size", min(gains.values()), least=1)
    verdict("time a pixel at 4096² against 512²", times["4096 2"] / times["512 2"], most=2.5)


def precision(levels: dict[str, str]) -> None:
    """f32 against f64 at 1024²."""
    case = measured(1024)
    for name, isa in levels.items():
        times = race({p: own_trial(case, "--precision", p, isa=isa) for p in ("f32", "f64")})
        verdict(f"{name}: lead of f32 over f64", times["f64"] / times["f32"], least=1.5)
    single, double = (
        command.solve(
            "tv-cs", case.file, "--truth", case.truth, "--precision", p, "--no-mixed-precision"
        )["snr_db"]
        for p in ("f32", "f64")
    )
    verdict("difference in SNR of default solves, dB", abs(single - double), most=0.01)
