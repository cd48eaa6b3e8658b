"""Networks drawn from a fit, as one archive of tables."""

import io
import zipfile

import pandas as pd

from lergm.analysis.result import Fit
from lergm.analysis.waves.words import data_text
from lergm.errors import counted, require_count
from lergm.exports.tables import table_csv
from lergm.plots.style import NOT_CONVERGED
from lergm.runtime.progress import Progress, listening, report
from lergm.runtime.seeds import child_seed, resolve_seed


def simulated_zip(fit: Fit, count: int = 10, seed: int | None = None) -> bytes:
    """Returns a zip file of `count` independent draws as edge lists, with their node table."""
    count, seed = require_count("The number of networks", count), resolve_seed(seed)
    ids, file = fit.network.nodes.index, io.BytesIO()
    nodes = fit.members().drop(columns=["ties_inside", "ties_leaving"]).loc[ids].rename_axis("id")
    lines = [
        *[NOT_CONVERGED] * (not fit.converged),
        f"{counted(count, 'network')} drawn by lergm with the seed {seed} from the model "
        f"{fit.settings.terms}, fitted to {data_text(fit)}.",
        "nodes.csv lists the nodes of every network, with their blocks and attributes.",
    ]
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("about.txt", "\n".join(lines).encode(errors="replace") + b"\n")
        archive.writestr("nodes.csv", table_csv(nodes))
        for number in range(count):
            report("Simulating networks", number, count)
            with listening(Progress()):
                ties = fit.simulate(child_seed(seed, "network", number)).edges
            table = pd.DataFrame({"source": ids[ties[:, 0]], "target": ids[ties[:, 1]]})
            archive.writestr(f"network-{number + 1:03}.csv", table_csv(table))
    return file.getvalue()
