"""Jobs keyed by their content, and which of them are left to run, and why."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ucsim.errors import InputError
from ucsim.workflow.code import installation
from ucsim.workflow.folder import Folder, file_digest
from ucsim.workflow.job import Job

_HISTORY = "history"


@dataclass(frozen=True, eq=False)
class Node:
    """A distinct job."""

    job: Job
    """The job without its needs, so that it can be sent to a worker alone."""
    needs: Mapping[str, "Node"]
    recipe: dict[str, Any]
    """All that the result depends on."""
    key: str
    """The hash of the recipe."""
    name: str
    """For people."""
    role: str
    """Its place in the study, by which a changed job is matched with its earlier self."""

    @property
    def address(self) -> str:
        """Where its result is saved."""
        return f"jobs/{self.key}"


class JobGraph:
    """The distinct jobs behind some targets, depth first, each after those that it needs."""

    def __init__(self) -> None:
        self.nodes: dict[str, Node] = {}
        self.targets: list[Node] = []
        self.digests: dict[Path, str] = {}
        """The hash of each input file."""

    def add(self, target: Job, purpose: str) -> Node:
        """Add a job whose result is wanted, and all that it needs."""
        made: dict[Job, Node] = {}
        # A stack, not recursion: a chain may be thousands of jobs long.
        stack = [target]
        while stack:
            job = stack[-1]
            if unmade := [need for need in job.needs.values() if need not in made]:
                stack += reversed(unmade)
            elif stack.pop() not in made:
                needs = {name: made[need] for name, need in job.needs.items()}
                made[job] = self._node(job, needs, purpose)
        self.targets.append(made[target])
        return made[target]

    def _node(self, job: Job, needs: dict[str, Node], purpose: str) -> Node:
        recipe = {
            "function": f"{job.function.__module__}.{job.function.__qualname__}",
            **installation(job),
            "settings": job.settings.model_dump_json(),
            "files": {name: [p.name, self._digest(p)] for name, p in sorted(job.files.items())},
            "needs": {name: need.key for name, need in needs.items()},
        }
        key = hashlib.sha256(json.dumps(recipe).encode()).hexdigest()
        if key not in self.nodes:
            name = f"{job.step} ({job.label or purpose})".removesuffix(" ()")
            role = json.dumps([job.step, job.label, purpose])
            self.nodes[key] = Node(replace(job, needs={}), needs, recipe, key, name, role)
        return self.nodes[key]

    def _digest(self, path: Path) -> str:
        if path not in self.digests:
            if not path.is_file():
                raise InputError(path, "", "there is no such file", "Check the path and `data`.")
            try:
                self.digests[path] = file_digest(path)
            except OSError as error:
                raise InputError(path, "", str(error.strerror), "Make it readable.") from None
        return self.digests[path]

    def pending(self, folder: Folder) -> list[Node]:
        """The jobs that stand between what the folder holds and the targets."""
        wanted = set(self.targets)
        pending = []
        for node in reversed(self.nodes.values()):
            if node in wanted and folder.load(node.address) is None:
                pending.append(node)
                wanted.update(node.needs.values())
        return pending[::-1]

    def remember(self, folder: Folder) -> None:
        """Record the recipes, so that a later run can say what changed."""
        history: dict[str, list[dict[str, Any]]] = {}
        for node in self.nodes.values():
            history.setdefault(node.role, []).append(node.recipe)
        folder.save_record(_HISTORY, history)


def reasons(pending: list[Node], folder: Folder) -> list[str]:
    """Why each job would run."""
    history = folder.load_record(_HISTORY)
    found = []
    for node in pending:
        changes = [list(_changes(recipe, node)) for recipe in history.get(node.role, ())]
        nearest = min(changes, key=lambda change: len("".join(change)), default=["new"])
        found.append("; ".join(nearest) or "not finished in the last run, or its result is lost")
    return found


def _changes(before: dict[str, Any], node: Node) -> Iterator[str]:
    now = node.recipe
    if keys := list(_differing(json.loads(before["settings"]), json.loads(now["settings"]))):
        yield f"settings changed: {', '.join(keys)}"
    if names := list(_differing(before["files"], now["files"])):
        yield f"input changed: {', '.join(now['files'].get(name, [name])[0] for name in names)}"
    if (before["function"], before["code"]) != (now["function"], now["code"]):
        yield "code changed"
    # Release 0.1.0 recorded neither tables nor libraries.
    if before.get("tables", now["tables"]) != now["tables"]:
        yield "bundled tables changed"
    if names := list(_differing(before.get("libraries", now["libraries"]), now["libraries"])):
        yield f"library changed: {', '.join(names)}"
    if names := list(_differing(before["needs"], now["needs"])):
        steps = (node.needs[name].job.step if name in node.needs else name for name in names)
        yield f"earlier step changed: {', '.join(dict.fromkeys(steps))}"


def _differing(before: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    for key in before | now:
        old, new = before.get(key), now.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from (f"{key}.{inner}" for inner in _differing(old, new))
        elif old != new:
            yield key
