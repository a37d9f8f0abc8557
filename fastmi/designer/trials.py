"""A design's trials as jobs, and their files."""

import numpy as np

from fastmi.designer.bench import Bench
from fastmi.designer.layouts import Layout
from fastmi.designer.league import League
from fastmi.designer.trial import Champion, Result, run_trial
from fastmi.formats.method_file import from_document, to_document
from fastmi.jobs.folder import Document
from fastmi.jobs.workers import Call
from fastmi.method.method import Method
from fastmi.search.pool import Member


class Trials:
    """The jobs of a design."""

    preparation = Call(len, ((),))

    def __init__(self, league: League, bench: bytes | Bench, workers: int, seconds: float) -> None:
        self._league, self.bench, self._workers, self._seconds = league, bench, workers, seconds

    @property
    def best(self) -> Method:
        """The champion's method."""
        champion = self._league.champion
        meta = champion.method.meta | {"steps": champion.steps, "error": champion.error}
        return champion.method.replace(name=champion.method.name or f"designed-order-{meta['order']}", meta=meta)

    def job(self, number: int, running: int) -> Call | None:
        """Return the next trial, if a worker is free."""
        if running >= self._workers:
            return None
        return Call(run_trial, (self.bench, self._league.trial(number, self._seconds)))

    def add(self, number: int, result: Result) -> None:
        """Take the result of a trial."""
        self._league.add(result)

    def document(self, result: Result) -> Document:
        """Return the file of a trial."""
        members = [{"score": member.score, "point": member.x.tolist()} for member in result.members]
        champion = result.champion and result.champion._asdict() | {"method": to_document(result.champion.method)}
        return {"layout": result.layout._asdict(), "members": members, "champion": champion}

    def restore(self, number: int, document: Document) -> None:
        """Take the file of a trial."""
        layout, champion = Layout(**document["layout"]), document["champion"]
        members = tuple(Member((), float(x["score"]), np.array(x["point"], float)) for x in document["members"])
        champion = champion and Champion(**champion | {"method": from_document(champion["method"])})
        self._league.add(Result(layout._replace(paid=tuple(layout.paid)), members, champion))
