"""Real networks with nothing but the defaults: `suggest`, and the verdicts of five seeds."""

from collections import Counter
from collections.abc import Iterator

import lergm
from benchmarks.measure import DATA, apart, show, timed
from lergm.analysis.goodness.checks import CLOSE

SEEDS = range(1, 6)
CLASSES = "mutual + nodematch('sex') + gwesp(0.5, fixed=TRUE)"


def network(name: str) -> lergm.Network:
    folder = DATA / "amazon500" if name == "amazon" else DATA / "labelled" / name
    return lergm.read(folder / "edges.csv", nodes=folder / "nodes.csv", directed=name == "classes")


def real_networks() -> Iterator[tuple[str, lergm.Network]]:
    names = sorted(folder.name for folder in (DATA / "labelled").iterdir() if folder.name != "dblp")
    return ((name, network(name)) for name in [*names, "amazon"])


def suggestion(name: str, net: lergm.Network) -> None:
    best, seconds = timed(lambda: lergm.suggest(net, seed=1).best)
    checks = best.goodness_of_fit.summary.filter(regex="esp|degree", axis=0)
    met = best.converged and (checks.error <= checks.chance.clip(lower=CLOSE)).all()
    limit, settings = 20 if net.n_edges <= 5000 else 90, best.settings
    model = f"{settings.terms}, {settings.constraints or settings.scaling}"
    errors = f"{checks.error['esp']:.2f}, {checks.error.drop('esp').max():.2f}, {seconds:.0f} s"
    target = f"≤ {CLOSE} or chance, about {limit} s"
    show(f"{name}, K {best.blocks.k}: {model}", errors, target, met and seconds < 1.1 * limit)


def verdicts(name: str, net: lergm.Network, curved: bool) -> int:
    """Shows how the seeds ended, and returns how many have an estimate."""
    degrees = "gwidegree + gwodegree" if net.directed else "gwdegree"
    model = {"terms": f"edges + {degrees} + gwesp", "scaling": "size"} if curved else {}
    ends = Counter(_verdict(net, model, seed) for seed in SEEDS)
    figure = ", ".join(f"{count} {verdict}" for verdict, count in ends.items())
    show(f"{name}, {'curved' if curved else 'default'}", figure, "one verdict", len(ends) == 1)
    return ends["estimate"]


def _verdict(net: lergm.Network, model: dict, seed: int) -> str:
    try:
        fit = lergm.fit(net, seed=seed, **model)
    except lergm.LergmError:
        return "refused"
    return "estimate" if fit.converged else str(fit.failure)


def held_fit_beside_the_peer() -> None:
    net = network("classes")
    seconds = min(
        timed(lambda: lergm.fit(net, CLASSES, blocks="group", constraints="degrees", seed=1))[1]
        for _ in range(2)  # The first may compile.
    )
    show("Classes with degrees held", f"{seconds:.1f} s")
    if peer := apart("peer_jobs.held_fit", CLASSES, peer=True):
        ratio = peer["seconds"] / seconds
        show(
            f"  times faster than ergmx's {peer['seconds']:.0f} s",
            f"{ratio:.0f}",
            "≥ 30",
            ratio >= 30,
        )


def run() -> None:
    held_fit_beside_the_peer()
    print("Chosen model; its error in shared partners and in degrees, and the time")
    for name, net in real_networks():
        suggestion(name, net)
    estimates = []
    for name, net in real_networks():
        verdicts(name, net, curved=False)
        estimates.append(verdicts(name, net, curved=True) / len(SEEDS))
    share = sum(estimates) / len(estimates)
    show("Curved fits that end with an estimate", f"{share:.0%}", "≥ 80%", share >= 0.8)


if __name__ == "__main__":
    run()
