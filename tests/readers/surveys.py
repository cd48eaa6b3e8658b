"""One directed network written in every shape of table, among columns that may mislead."""

import numpy as np

from tests.readers.helpers import delimited

FIRST_NAMES = [start + end for start in ("Ad", "Em", "In", "Ol", "Ul") for end in "aeio"]


class Survey:
    """Everybody names one to four others, so that no shape loses a node."""

    def __init__(self, seed, n_nodes=None):
        self.rng = rng = np.random.default_rng(seed)
        n = n_nodes or int(rng.integers(9, len(FIRST_NAMES) + 1))
        spellings = [range(1, n + 1), range(101, 101 + n), [f"p{at:02}" for at in range(n)]]
        spellings += [FIRST_NAMES[:n]] * (n <= len(FIRST_NAMES))
        self.ids = [str(each) for each in spellings[rng.integers(len(spellings))]]
        self.named = {
            node: [self.ids[(at + 1 + step) % n] for step in self._some_of(n - 1)]
            for at, node in enumerate(self.ids)
        }
        self.ties = [(node, other) for node in self.ids for other in self.named[node]]

    def _some_of(self, count):
        return self.rng.choice(count, self.rng.integers(1, 5), replace=False)

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def distracting(self, rows, about_ties):
        """Up to three columns, some with numbers that are also ids."""
        whole, pick = self.rng.integers, self.pick
        kinds = {
            "score": whole(1, 10, rows),
            "note": [pick("ok", "late", "by post") for _ in range(rows)],
        }
        if about_ties:
            kinds |= {"row": range(1, rows + 1), "year": whole(2018, 2022, rows)}
        else:
            kinds |= {"age": whole(11, 17, rows), "sex": whole(1, 3, rows)}
            kinds |= {"siblings": whole(0, 4, rows)}
        return {str(name): kinds[name] for name in self.rng.permutation(list(kinds))[: whole(4)]}

    def table(self, columns, about_ties=False):
        """The distracting columns go anywhere among the others, which keep their order."""
        listed = list(columns.items())
        for column in self.distracting(len(listed[0][1]), about_ties).items():
            listed.insert(self.rng.integers(len(listed) + 1), column)
        names, values = zip(*listed, strict=True)
        return delimited([names, *zip(*values, strict=True)], self.pick(",", ";", "\t"))


def edge_list(survey):
    names = survey.pick(("from", "to"), ("ego", "alter"), ("pupil", "friend"), ("id1", "id2"))
    return survey.table(dict(zip(names, zip(*survey.ties, strict=True), strict=True)), True)


def nominations(survey):
    stem, nobody = survey.pick("friend", "Q3_", "nom", "alter "), survey.pick("", "0", "NA")
    columns = {
        f"{stem}{place + 1}": [[*named, *[nobody] * 4][place] for named in survey.named.values()]
        for place in range(4)
    }
    return survey.table({survey.pick("id", "name", "respondent"): survey.ids} | columns)


def names_in_one_cell(survey):
    mark = survey.pick(", ", "; ", "|")
    return survey.table({"id": survey.ids, "friends": list(map(mark.join, survey.named.values()))})


def adjacency_list(survey):
    return delimited([[node, *named] for node, named in survey.named.items()], survey.pick(*" ,"))


def _cells(survey, tied, untied):
    rows = survey.named.values()
    return {node: [tied if node in named else untied for named in rows] for node in survey.ids}


def roster(survey):
    return survey.table({"name": survey.ids} | _cells(survey, *survey.pick(("x", ""), (1, 0))))


def matrix(survey):
    columns = _cells(survey, 1, 0)
    return delimited([["", *columns], *zip(survey.ids, *columns.values(), strict=True)])


SHAPES = [edge_list, nominations, names_in_one_cell, adjacency_list, roster, matrix]
