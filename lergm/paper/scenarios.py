"""The settings of the four simulation studies of Babkin, Stewart, Long and Schweinberger."""

from dataclasses import dataclass
from math import log

from lergm.errors import require_choice
from lergm.network import Network
from lergm.runtime.seeds import child_seed
from lergm.simulation.networks import simulate

TERMS = "edges + transitiveties"
_GRID, _QUICK_COUNTS, _QUICK_SIZES = (25, 50, 75, 100), (5, 10), (15, 25)
_SPARSITIES = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
_TWO_STEP_METHODS = ("auto", "variational", "spectral")


@dataclass(frozen=True)
class Scenario:
    """One model to draw networks from. `alpha` is the sparsity between blocks, where it is used."""

    label: str
    sizes: tuple[int, ...]
    within: tuple[float, float]
    between: float
    scaling: str = "none"
    alpha: float | None = None

    def seed(self, seed: int, replication: int) -> int:
        """The seed of one replication. Studies that share a scenario share its networks."""
        return child_seed(seed, f"{self.sizes} {self.alpha}", replication)

    def draw(self, seed: int) -> Network:
        """A network whose attribute `block` holds the truth."""
        return simulate(
            self.sizes, TERMS, self.within, self.between, scaling=self.scaling, seed=seed
        )


@dataclass(frozen=True)
class Study:
    """What a study asks, the scenarios and Step 1 methods it compares, and if it runs Step 2."""

    name: str
    question: str
    scenarios: tuple[Scenario, ...]
    methods: tuple[str, ...] = _TWO_STEP_METHODS
    estimates: bool = False


def _small_blocks(label: str, *sizes: int) -> Scenario:
    return Scenario(label, sizes, (-0.434, 0.217), -0.882, "size")


def _equal_blocks(label: str, k: int, size: int, alpha: float = 1.0) -> Scenario:
    return Scenario(label, (size,) * k, (-1.5, 0.5), 0.5 - alpha * log(k * size), alpha=alpha)


def _studies(quick: bool) -> dict[str, Study]:
    counts, sizes = (_QUICK_COUNTS, _QUICK_SIZES) if quick else (_GRID, _GRID)
    grid = tuple(_equal_blocks(f"{k} blocks of {size}", k, size) for size in sizes for k in counts)
    k, sparsities = (6, _SPARSITIES[1::2]) if quick else (25, _SPARSITIES)
    studies = [
        Study(
            "I",
            "How near does Step 1 come to the Bayesian gold standard on small networks?",
            (_small_blocks("balanced", 10, 10, 10), _small_blocks("unbalanced", 5, 10, 15)),
            _TWO_STEP_METHODS if quick else (*_TWO_STEP_METHODS, "bayes"),
        ),
        Study("II", "How well are blocks recovered as they grow in number and size?", grid),
        Study(
            "III",
            "How does recovery depend on the sparsity of ties between blocks?",
            tuple(_equal_blocks(f"α = {alpha}", k, 25, alpha) for alpha in sparsities),
        ),
        Study(
            "IV", "How near are the estimates of both steps to the truth?", grid, ("auto",), True
        ),
    ]
    return {study.name: study for study in studies}


STUDIES = _studies(quick=False)
_QUICK_STUDIES = _studies(quick=True)


def study_named(name: str | int, quick: bool = False) -> Study:
    """A study by its Roman or Arabic number; `quick` gives its small version."""
    roman = {str(number): roman for number, roman in enumerate(STUDIES, start=1)}
    name = roman.get(str(name), str(name).upper())
    require_choice("study", name, STUDIES)
    return (_QUICK_STUDIES if quick else STUDIES)[name]
