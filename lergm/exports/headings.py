"""What the columns of the result tables are called on the screen, in reports and in Excel."""

_HEADINGS = {
    "se": "Standard error",
    "sd": "Standard deviation",
    "lower": "Lower (95%)",
    "upper": "Upper (95%)",
    "r_hat": "R-hat",
    "mc_error": "Monte Carlo error",
    "loglik": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "delta_aic": "ΔAIC",
    "chance": "By chance",
    "k": "Blocks",
    "n": "Nodes",
    "other": "Other block",
    "central": "Most central",
    "esp_error": "Error in shared partners",
    "degree_error": "Error in degrees",
    "geodesic_error": "Error in distances",
    "network_esp_error": "Whole network: shared partners",
    "network_degree_error": "Whole network: degrees",
    "between": "Between blocks",
    "auc": "AUC",
    "p": "p",
    "z": "z",
}


def heading(column: object) -> str:
    """Returns the heading of a column, given its name in Python."""
    words = str(column).replace("_", " ")
    return _HEADINGS.get(str(column), words[:1].upper() + words[1:])
