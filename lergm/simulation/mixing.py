"""How much independent information Markov chains hold. Traces are (chains, draws, statistics)."""

import numpy as np

_LEAST_SHARE = 0.01


def _variances(traces: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variance within chains, and with that between them added."""
    chains, draws = traces.shape[:2]
    within = traces.var(axis=1).mean(axis=0)
    between = traces.mean(axis=1).var(axis=0, ddof=1) if chains > 1 else 0
    return within * draws / max(draws - 1, 1), within + between


def effective_draws(traces: np.ndarray) -> np.ndarray:
    """Per statistic, by Geyer's initial monotone sequence over the pooled autocorrelations."""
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
    """Per statistic, how much wider all half-chains are together than each alone; 1 is ideal."""
    half = traces.shape[1] // 2
    within, total = _variances(np.concatenate([traces[:, :half], traces[:, -half:]]))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(total > 0, np.sqrt(total / within), 1.0)


def variance_less(whole: np.ndarray, part: np.ndarray) -> np.ndarray:
    """One covariance matrix less another, kept positive where noise would make it negative."""
    scale = np.sqrt(np.diag(whole).clip(min=1e-300))
    sizes, axes = np.linalg.eigh(whole / np.outer(scale, scale))
    kept = sizes > 1e-13 * sizes.max()
    root = scale[:, None] * axes[:, kept] * np.sqrt(sizes[kept])
    whitening = (
        (np.diag(whole) > 0)[:, None] * axes[:, kept] / np.sqrt(sizes[kept]) / scale[:, None]
    )
    shares, turns = np.linalg.eigh(whitening.T @ part @ whitening)
    return (root @ turns * np.abs(1 - shares).clip(min=_LEAST_SHARE)) @ (root @ turns).T
