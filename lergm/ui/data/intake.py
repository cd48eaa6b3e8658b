"""Changes to the open data. Each is tried on a copy of the recipe, and counts only if it reads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from lergm.network.assembly.questions import Question
from lergm.network.edits import Edit
from lergm.readers.request import Request
from lergm.ui.shell.recipe import SOURCE, Reading, Recipe, Upload, follow
from lergm.ui.shell.revisions import shares_most_ties
from lergm.ui.shell.text import failure_message
from lergm.ui.shell.workspace import Dataset, Workspace

TABLES = {"nodes": "node table", "pairs": "pair table"}


@dataclass(frozen=True, eq=False)
class Pending:
    """A recipe that has not been read. Without an `error`, it only lacks its network file."""

    recipe: Recipe
    request: Request = field(default_factory=Request)
    error: str | None = None
    question: Question | None = None
    """If the error is that a file can be read in several ways."""


class Guess(NamedTuple):
    """What a new network file was taken for, and the recipe that is right if that was wrong."""

    text: str
    objection: str
    other: Recipe


@dataclass(eq=False)
class Intake:
    """One visitor's changes to the data that are open."""

    workspace: Workspace
    dataset: Dataset | None
    pending: Pending | None = None
    guess: Guess | None = None
    waiting: list[Callable[[], Any]] = field(default_factory=list)
    """Changes that widgets have asked for. The page makes them, since reading can take a while."""

    @property
    def recipe(self) -> Recipe:
        """The one that a further table joins: the open data's, unless another is under way."""
        if self.pending and (self.dataset is None or self.pending.question):
            return self.pending.recipe
        return self.dataset.recipe if self.dataset else Recipe()

    def give(self, role: str, file: Upload | None) -> None:
        """Put a file in its slot, or empty the slot."""
        if role != SOURCE:
            self._give_table(role, file)
        elif file is not None:
            self._give_network(file)
        elif self.recipe is (self.dataset and self.dataset.recipe):
            self.workspace.use_data(None)
            self.dataset = self.pending = self.guess = None
        else:
            self.pending = None

    def answer(self, recipe: Recipe, answers: Mapping[str, Any]) -> None:
        """Read the files of the open or the pending recipe with other options."""
        old, guess = self.dataset, self.guess
        self._take(_attempt(recipe.with_answers(answers)))
        if old and recipe.files == old.recipe.files:
            self.guess = guess  # It is about which files belong together, and so it still stands.

    def edit(self, edits: Sequence[Edit]) -> None:
        assert self.dataset is not None
        self.dataset = self.workspace.revise_data(self.dataset.reading.with_edits(edits))
        self.guess = None

    def object_to_guess(self) -> None:
        """Open the data as they would have been after the other guess."""
        if guess := self.guess:
            self._take(_attempt(guess.other), as_new=True)
            self.guess = None

    def _give_table(self, role: str, table: Upload | None) -> None:
        old, recipe = self.dataset, self.recipe
        self._take(_attempt(recipe.with_file(role, table)))
        if old and self.dataset and self.dataset is not old and recipe is old.recipe:
            # Data that were complete did not need this table: it may be for the next network.
            if table and (role in recipe.files or old.last_fit or recipe.edits):
                self.dataset.displaced.setdefault(role, recipe.files.get(role))
            else:
                self.dataset.displaced.pop(role, None)

    def _give_network(self, file: Upload) -> None:
        old = self.dataset
        if old and (old.recipe.source_name or old.recipe.edits):
            copy = _attempt(old.recipe.with_file(SOURCE, file))
            if isinstance(copy, Reading) and shares_most_ties(old.reading.original, copy.original):
                self._take_copy(old, copy)
                return
        tables = self._loose_tables()
        result = _attempt(Recipe({**tables, SOURCE: file}))
        failed = isinstance(result, Pending) and not result.question
        if tables and failed and isinstance(alone := _attempt(Recipe({SOURCE: file})), Reading):
            self._take(alone)  # The table is at fault. It stays pending, with the reason.
        self._take(result)

    def _loose_tables(self) -> dict[str, Upload]:
        """Returns the tables that came ahead of their network."""
        own = self.dataset.own_recipe.files if self.dataset else {}
        given = {**self.recipe.files, **(self.pending.recipe.files if self.pending else {})}
        return {
            role: given[role] for role in TABLES if given.get(role) not in (None, own.get(role))
        }

    def _take_copy(self, old: Dataset, copy: Reading) -> None:
        name, was = copy.recipe.source_name, old.recipe.source_name
        self.dataset = self.workspace.revise_data(copy, name if old.name == was else None)
        self.dataset.displaced = {}
        self.pending = self.guess = None
        afresh = Recipe({SOURCE: copy.recipe.files[SOURCE]})
        if kept := _additions(copy.recipe, afresh):
            text = f"This file has most of the ties of {old.name}, so it keeps {kept}."
            self.guess = Guess(text, "Start afresh with this file", afresh)

    def _take(self, result: Reading | Pending, as_new: bool = False) -> None:
        old, recipe = self.dataset, result.recipe
        if isinstance(result, Pending):
            self.pending = result
            return
        self.pending = self.guess = None
        if old and not as_new and recipe.files[SOURCE] == old.recipe.files[SOURCE]:
            self.dataset = self.workspace.revise_data(result)
            return
        self.dataset = Dataset(recipe.source_name, result)
        self.workspace.use_data(self.dataset)
        if old is None or as_new:
            return
        own, alone = old.own_recipe, {SOURCE: recipe.files[SOURCE]}
        if tables := _additions(Recipe(recipe.files), Recipe()):
            text = f"This network was joined with {tables}, which came just before it."
            self.guess = Guess(text, "Use the network alone", replace(recipe, files=alone))
        elif left := _additions(own, recipe):
            text = f"This looks like another network than {old.name}, so it starts without {left}."
            copy = own.with_file(SOURCE, recipe.files[SOURCE]).with_answers(recipe.answers)
            self.guess = Guess(text, "Take it as a corrected copy", copy)


def intake_of(workspace: Workspace) -> Intake:
    """Returns the visitor's. What was pending is let go once other data are opened elsewhere."""
    intake = workspace.choices.values.get("intake")
    if intake is None or intake.dataset is not workspace.dataset:
        intake = workspace.choices.values["intake"] = Intake(workspace, workspace.dataset)
    return intake


def _attempt(recipe: Recipe) -> Reading | Pending:
    if SOURCE not in recipe.files:
        return Pending(recipe)
    request = Request(**recipe.answers)
    try:
        return follow(recipe, request)
    except Question as question:
        # A copy, since the traceback holds all that was read.
        return Pending(recipe, request, question.doubt, Question(question.doubt, question.readings))
    except Exception as error:
        return Pending(recipe, request, failure_message(error))


def _additions(recipe: Recipe, other: Recipe) -> str:
    """Returns in words what the first recipe has, beside its network file, and the other lacks."""
    parts = [
        f"the {kind} {recipe.files[role].name}"
        for role, kind in TABLES.items()
        if role in recipe.files and role not in other.files
    ]
    parts += ["your answers about the file"] * bool(recipe.answers.keys() - other.answers.keys())
    parts += ["your edits"] * bool(recipe.edits and not other.edits)
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
