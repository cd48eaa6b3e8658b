"""Measures how well Markov chains mix. Traces have the axes (chains, draws, statistics)."""

import numpy as np

_LEAST_SHARE = 0.01


def _variances(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the variance W within chains, and V, which adds that between the chains' means."""
    chains, draws = traces.shape[:2]
    within = traces.var(axis=1).mean(axis=0)
    between = traces.mean(axis=1).var(axis=0, ddof=1) if chains > 1 else 0
    return within * draws / max(draws - 1, 1), within + between


def effective_draws(traces: np.ndarray) -> np.ndarray:
    """Returns each statistic's effective sample size: the number of draws, divided by τ.

    The autocorrelation time is τ = 1 + 2 Σ ρ_t, and at least 1. The autocorrelations ρ_t are pooled
    over the chains (Vehtari et al. 2021). They are summed in pairs, which are made to fall and
    to end at 0: the initial monotone sequence of Geyer (1992).
    """
    chains, draws, _ = traces.shape
    spectrum = np.fft.rfft(traces - traces.mean(axis=1, keepdims=True), 2 * draws, axis=1)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :draws].mean(axis=0) / draws
    _, total = _variances(traces)
    varies = total > 1e-20 * np.maximum((traces**2).mean(axis=(0, 1)), 1e-200)
    correlations = 1 - (covariances[0] - covariances) / np.where(varies, total, 1)
    pairs = correlations[: draws - draws % 2].reshape(draws // 2, 2, traces.shape[2]).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs, axis=0).clip(min=0).sum(axis=0) - 1
    return chains * draws / np.where(varies, time.clip(min=1), 1)


def r_hat(traces: np.ndarray) -> np.ndarray:
    """Returns each statistic's split R-hat, √(V / W), over the halves of all chains.

    It is 1 if the halves agree, and larger if they differ or drift (Vehtari et al. 2021).
    """
    half = traces.shape[1] // 2
    within, total = _variances(np.concatenate([traces[:, :half], traces[:, -half:]]))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(total > 0, np.sqrt(total / within), 1.0)


def variance_less(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
    """Returns the covariance matrix `whole` less `part`, kept positive in spite of noise.

    In the directions that make both diagonal, `part` is a share λ of `whole`. What remains is taken
    as |1 - λ|, and as at least `_LEAST_SHARE`.
    """
    scale = np.sqrt(np.diag(whole).clip(min=1e-300))
    sizes, axes = np.linalg.eigh(whole / np.outer(scale, scale))
    kept = sizes > 1e-13 * sizes.max()
    root = scale[:, None] * axes[:, kept] * np.sqrt(sizes[kept])
    whitening = (
        (np.diag(whole) > 0)[:, None] * axes[:, kept] / np.sqrt(sizes[kept]) / scale[:, None]
    )
    shares, turns = np.linalg.eigh(whitening.T @ part @ whitening)
    return (root @ turns * np.abs(1 - shares).clip(min=_LEAST_SHARE)) @ (root @ turns).T
