"""Directed networks written in every shape of table, among columns that may mislead."""

import csv
import io
import zipfile

import numpy as np

from tests.readers.helpers import delimited, workbook

FIRST_NAMES = [start + end for start in ("Ad", "Em", "In", "Ol", "Ul") for end in "aeio"]


class Survey:
    """Everybody names one to four others, so that no shape loses a node."""

    def __init__(self, seed, n_nodes=None, ids=None):
        self.rng = rng = np.random.default_rng(seed)
        n = n_nodes or len(ids or ()) or int(rng.integers(9, len(FIRST_NAMES) + 1))
        spellings = [range(1, n + 1), range(101, 101 + n), [f"p{at:02}" for at in range(n)]]
        spellings += [FIRST_NAMES[:n]] * (n <= len(FIRST_NAMES))
        self.ids = ids or [str(each) for each in spellings[rng.integers(len(spellings))]]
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


class Panel:
    """Two or three relations or waves among the people of one survey."""

    def __init__(self, seed):
        self.first = first = Survey(seed)
        self.column, names = first.pick(
            ("relation", ["friend", "advice", "enemy"]),
            ("wave", ["wave1", "wave2", "wave3"]),
            ("question", ["plays", "works", "helps"]),
            ("year", ["y2019", "y2020", "y2021"]),
        )
        names = names[: first.pick(2, 3)]
        later = (Survey([seed, at], ids=first.ids) for at in range(1, len(names)))
        self.surveys = dict(zip(names, [first, *later], strict=True))

    def beside(self, columns_of, id_name):
        columns = {}
        for name, survey in self.surveys.items():
            columns |= columns_of(name, survey)
        return self.first.table({id_name: self.first.ids} | columns)

    def below(self, columns_of, id_name):
        parts = [
            {id_name: survey.ids, self.column: [name] * len(survey.ids)} | columns_of(survey)
            for name, survey in self.surveys.items()
        ]
        columns = {name: [cell for part in parts for cell in part[name]] for name in parts[0]}
        return delimited([list(columns), *zip(*columns.values(), strict=True)])


def _nominees(survey, heading):
    rows = survey.named.values()
    return {heading(at + 1): [[*named, "", "", ""][at] for named in rows] for at in range(4)}


def labelled_ties(panel):
    rows = [(*tie, name) for name, survey in panel.surveys.items() for tie in survey.ties]
    rows = panel.first.pick(rows, sorted(rows))
    names = (*panel.first.pick(("from", "to"), ("ego", "alter")), panel.column)
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    return panel.first.table(columns | {"score": panel.first.rng.integers(1, 9, len(rows))})


def column_per_relation(panel):
    ids, ties = panel.first.ids, [survey.ties for survey in panel.surveys.values()]
    every = [(one, other) for one in ids for other in ids if one != other]
    pairs, untied = panel.first.pick(
        (every, 0), (sorted(set().union(*ties)), panel.first.pick(0, ""))
    )
    rows = [(*pair, *(1 if pair in each else untied for each in ties)) for pair in pairs]
    return delimited([("from", "to", *panel.surveys), *rows])


def nominations_beside(panel):
    form = panel.first.pick("{name}_friend{at}", "nom{at}_{name}")
    if panel.column in ("relation", "question"):
        form = panel.first.pick("{name}{at}", "{name}_{at}")
    return panel.beside(
        lambda name, survey: _nominees(survey, lambda at: form.format(name=name, at=at)), "id"
    )


def nominations_in_two_digits(panel):
    form, waves = panel.first.pick("friend{0}{1}", "friend{1}{0}"), list(panel.surveys)
    return panel.beside(
        lambda name, survey: _nominees(survey, lambda at: form.format(waves.index(name) + 1, at)),
        "id",
    )


def nominations_below(panel):
    return panel.below(lambda survey: _nominees(survey, "friend{}".format), "id")


def cells_of_names(panel):
    return panel.beside(
        lambda name, survey: {name: list(map("; ".join, survey.named.values()))}, "id"
    )


def rosters_beside(panel):
    return panel.beside(
        lambda name, survey: {f"{name} [{n}]": c for n, c in _cells(survey, "x", "").items()},
        "name",
    )


def rosters_below(panel):
    return panel.below(lambda survey: _cells(survey, 1, 0), "name")


def stacked_matrices(panel):
    titles = panel.first.pick(True, False)
    return "".join(f"{name}\n" * titles + matrix(each) for name, each in panel.surveys.items())


def sheets(panel):
    shape = panel.first.pick(matrix, lambda survey: delimited([("from", "to"), *survey.ties]))
    rows = {name: csv.reader(shape(each).splitlines()) for name, each in panel.surveys.items()}
    return workbook(**rows)


def archive(panel):
    shape = panel.first.pick(*SHAPES)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as packed:
        for name, survey in panel.surveys.items():
            packed.writestr(f"{name}.csv", shape(survey))
    return file.getvalue()


PANEL_SHAPES = [
    labelled_ties, column_per_relation, nominations_beside, nominations_in_two_digits,
    nominations_below, cells_of_names, rosters_beside, rosters_below, stacked_matrices, sheets,
    archive,
]  # fmt: skip
