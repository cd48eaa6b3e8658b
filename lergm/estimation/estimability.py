"""Finds the terms that the data cannot estimate, and says why in plain words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import eigh

from lergm.errors import LergmError
from lergm.estimation.mple.rows import Rows
from lergm.simulation.chains import WithinBlocks
from lergm.terms.basis import Basis
from lergm.terms.effects import Effect


class Inestimable(LergmError):
    """The estimate is infinite or not unique, because of the `guilty` terms, if any."""

    def __init__(self, message: str, guilty: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.guilty = tuple(guilty)
        self.remedies: Sequence[Any] = ()


def listed(labels: Sequence[str]) -> str:
    """'a, b and c'."""
    return " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


def contradicted(effect: Effect, where: str) -> Inestimable:
    """The refusal of an infinite given coefficient that makes the data impossible."""
    sign, side = ("minus", "low") if (effect.given or 0) < 0 else ("plus", "high")
    return Inestimable(
        f"{effect.label} is given the coefficient {sign} infinity, which allows only networks in "
        f"which it is as {side} as it can be. The ties {where} are not like that. Give it a finite "
        "coefficient, or correct the ties.",
        [effect.label],
    )


def require_variation(within: WithinBlocks) -> None:
    split = within.split
    ties, dyads = within.free_ties.sum(), within.observed_dyads.sum()
    if dyads == 0 and within.incomplete:
        raise Inestimable(
            "No pair of nodes inside a block was observed, so there is nothing to model. Check "
            "which nodes were marked as non-respondents, or use fewer blocks."
        )
    if dyads == 0:
        raise Inestimable("No block has two nodes, so there is nothing to model. Use fewer blocks.")
    if ties in (0, dyads):
        remedy = "Use fewer blocks, or other ones."
        if len(split.sizes) == 1:
            remedy = "A model needs both ties and absent ties: check how the network was read."
        raise Inestimable(
            f"edges is on its boundary: {'every' if ties else 'no'} pair of nodes inside a block "
            f"is tied, so the estimate would be infinite. {remedy}"
        )


def redundant_columns(gram: np.ndarray) -> dict[int, list[int]]:
    """The columns that earlier ones determine, each with those earlier ones."""
    scale = np.sqrt(np.diag(gram))
    kept: list[int] = []
    redundant: dict[int, list[int]] = {}
    for column in range(len(gram)):
        if scale[column] < 1e-9:
            redundant[column] = []
            continue
        overlap = gram[kept, column] / scale[kept] / scale[column]
        among = gram[np.ix_(kept, kept)] / np.outer(scale[kept], scale[kept])
        weights = np.linalg.solve(among, overlap)
        if 1 - overlap @ weights < 1e-11:
            redundant[column] = [kept[index] for index in np.flatnonzero(np.abs(weights) > 1e-5)]
        else:
            kept.append(column)
    return redundant


def require_distinct_terms(rows: Rows, labels: list[str]) -> None:
    for column, others in redundant_columns(rows.gram(np.ones(len(rows.dyads)))).items():
        if not others:
            raise Inestimable(
                f"{labels[column]} cannot be estimated: no tie inside a block changes it, so it "
                "is stuck on its boundary. Remove the term.",
                [labels[column]],
            )
        raise Inestimable(
            f"{labels[column]} is collinear with {listed([labels[other] for other in others])}: "
            "inside these blocks they measure the same thing. Remove one of them.",
            [labels[each] for each in (column, *others)],
        )


def require_informed_decays(rows: Rows, basis: Basis) -> None:
    """`rows` hold the columns of an expanded basis."""
    kept = [
        column
        for column, (effect, order) in enumerate(basis.columns)
        if order == 1 or (order == 0 and effect.given is None)
    ]
    for column in redundant_columns(rows.gram(np.ones(len(rows.dyads)))[np.ix_(kept, kept)]):
        term = basis.columns[kept[column]][0].label.partition("(")[0]
        raise Inestimable(
            f"The decay of {term} cannot be estimated: in these blocks, changing it does nothing "
            f"that the other parameters cannot do. Fix it, as in {term}(0.5).",
            [basis.columns[kept[column]][0].label],
        )


def runaway_direction(values: np.ndarray, information: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Per column, the sign in which an estimate without a finite maximum escapes, or else 0.

    Far out along such a direction the likelihood is flat, though the log-odds still change.
    """
    gram = values.T @ values
    _, directions = eigh(information, gram)
    reach = np.array([np.abs(values @ direction).max() for direction in directions.T])
    flat = directions[:, np.diag(directions.T @ information @ directions) < 1e-7 * reach**2]
    escape = flat @ (flat.T @ gram @ point) * np.abs(values).max(axis=0)
    return np.sign(escape) * (np.abs(escape) > 1e-3 * np.abs(escape).max())


def require_finite_estimate(rows: Rows, coefficients: np.ndarray, labels: list[str]) -> None:
    information = rows.pseudolikelihood(coefficients)[2]
    signs = runaway_direction(rows.values, information, coefficients)
    guilty = [labels[column] for column in np.flatnonzero(signs)]
    if len(guilty) == 1:
        side, infinity = ("high", "plus") if signs.sum() > 0 else ("low", "minus")
        raise Inestimable(
            f"{guilty[0]} is on its boundary: it is as {side} as any one tie can make it in these "
            f"blocks, so its estimate would be {infinity} infinity. Remove the term.",
            guilty,
        )
    if guilty:
        raise Inestimable(
            f"Together, {listed(guilty)} predict some ties or absent ties without error "
            "(separation), so their estimates would be infinite. Remove one of them. Common causes "
            "are an attribute that hardly varies inside blocks, a rare level, and blocks so dense "
            "that every tie is in a triangle.",
            guilty,
        )


def entangled_terms(covariance: np.ndarray, labels: list[str], suspects: list[int]) -> list[str]:
    """Notes on pairs of estimates that the data can hardly tell apart."""
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    return [
        f"{labels[first]} and {labels[second]} are barely separable: their estimates have "
        f"correlation {correlation[first, second]:.3f}. Trust their joint effect, not each one."
        for first in suspects
        for second in suspects
        if first < second and abs(correlation[first, second]) > 0.995
    ]
