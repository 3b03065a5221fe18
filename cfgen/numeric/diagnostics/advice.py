"""The warning for results that cannot be trusted. A remedy is tried before it is advised."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from cfgen.numeric.arrays.validity import law_name
from cfgen.numeric.diagnostics.answers import Answer, Fault, Question
from cfgen.numeric.matched.bases import FAMILIES
from cfgen.numeric.model import Model
from cfgen.numeric.recipe import Recipe
from cfgen.runtime.arrays import Array

_CAUSES = {
    Fault.IMPOSSIBLE: "are meaningless: no law has these moments",
    Fault.TURN: "lie outside the monotone range",
    Fault.SUPPORT: "lie outside the support",
    Fault.CANTELLI: "break Cantelli's bound, which holds for every law of this mean and variance",
    Fault.ERROR: "have an estimated error above one standard deviation",
    Fault.GROWTH: "come from terms that have stopped shrinking",
    Fault.MISFIT: "lie in a tail that the base law does not fit",
}
_TRIED = 32  # a remedy is tested at this many of the faulty points, the two extremes included
_MANY = 100  # with more faulty laws than this, a remedy for the first would be of little use
_TAILS = np.array([0.5, 0.25, 0.1, 0.05, 0.025, 0.01, 0.005, 1e-3, 1e-4, 1e-5, 1e-6, 1e-9])


class _Remedy(NamedTuple):
    words: str
    recipe: Recipe


def warning(model: Model, question: Question, points: Array, answer: Answer, at_q: Question) -> str:
    """How many results have each fault, and what to do about the first law that has any.

    ``at_q`` is a question that takes normal deviates. It finds the range of probabilities that the
    advice calls trustworthy.
    """
    counted, sentences = np.zeros(answer.values.shape, bool), []
    for fault in (fault for fault in Fault if fault in answer.faults):
        if count := np.count_nonzero(answer.faults[fault] > counted):
            counted |= answer.faults[fault]
            detail = _turns(model) if fault is Fault.TURN else ""
            sentences.append(f"{count} of {counted.size} results {_CAUSES[fault]}{detail}.")
    laws = counted.any(axis=0)
    first, shape = int(laws.argmax()), model.recipe.shape
    law = law_name(first, shape) if shape else "law"
    if shape:
        where = f"They are in {laws.sum()} of {laws.size} laws"
        if laws.sum() > _MANY:
            sentences.append(f"{where}. Ask one on its own, such as {law}, to be told its remedy.")
            return " ".join(sentences)
        sentences.append(f"{where}; the advice is for {law}.")
        model = Model(model.recipe.taken(np.array(first)))
    faulty = np.sort(np.broadcast_to(points, counted.shape)[counted[:, first], first])
    tried = faulty[np.linspace(0, len(faulty) - 1, min(len(faulty), _TRIED)).astype(int)]
    return " ".join([*sentences, _advice(model, law, question, tried[:, None], at_q)])


def _span(low: float, high: float) -> str:
    return f"{low:.4g} to {f'1 - {1 - high:.2g}' if 0.9999 < high < 1 else f'{high:.4g}'}"


def _turns(model: Model) -> str:
    if model.recipe.shape:
        return ", where quantiles cross"
    low, high = special.ndtr(model.curve.branch()[:, 0])
    if np.isnan(low):
        return ", which is empty: the series does not rise at the median"
    return f", which runs from probability {_span(low, high)}"


def _advice(model: Model, law: str, question: Question, points: Array, at_q: Question) -> str:
    """The first remedy that leaves no fault; or else the one that holds for most probabilities.

    A base law that matches every cumulant shows no fault however wrong it is, so it is a guess.
    """
    if model.is_impossible[0] and model.possible_orders[0] < 2:
        return _impossible(model)
    built, guess = [("", model)], ""
    for words, recipe in _remedies(model, law):
        if not (other := Model(recipe)).known.all():
            continue
        is_sound = not question(other, points).faults
        if other.is_fit_tested:
            if is_sound:
                return f"Try {words}."
            built.append((words, other))
        elif is_sound and not guess:
            guess = f" A guess, which no cumulant is left to test, is {words}."
    spans = [(*_trusted_tails(other, at_q), words) for words, other in built]
    low, high, words = min(spans, key=lambda span: span[0] + span[1])
    exact = "the sample's own quantiles" if model.recipe.source else "the exact law or a simulation"
    exact = f"use {exact}.{guess}"
    if low + high >= 1:
        return f"These cumulants are too far from a normal law's for any series: {exact}"
    start = f"Try {words}, but keep" if words else "Keep"
    return f"{start} to probabilities from {_span(low, 1 - high)}; further out, {exact}"


def _impossible(model: Model) -> str:
    if model.possible_orders[0] < 0:
        return "The support must hold the mean, and allow the variance: check all three."
    if not model.regular[0]:
        return "A law of zero variance has no higher cumulants: check the variance."
    remedy = "use more observations" if model.recipe.source else "check both"
    return f"The excess kurtosis of a law is at least skewness**2 - 2: {remedy}."


def _trusted_tails(model: Model, at_q: Question) -> tuple[float, float]:
    """On each side, the smallest of ``_TAILS`` with no fault between it and the median."""
    z = special.ndtri(_TAILS)[:, None] * [1, -1]
    is_sound = ~at_q(model, z.reshape(-1, 1)).is_faulty().reshape(z.shape)
    low, high = _TAILS[np.maximum(0, np.logical_and.accumulate(is_sound).sum(axis=0) - 1)]
    return low, high


def _remedies(model: Model, law: str) -> Iterator[_Remedy]:
    """Other ways to make quantiles of the same cumulants, the likeliest to be accurate first."""
    own, top = model.recipe, int(model.possible_orders[0])
    plain = replace(own, about="normal", method="series", match_moments=False).at_order(top)
    kept = [f"{name}=" for name in ("lattice", "support") if getattr(own, name)]

    def remedy(recipe: Recipe) -> _Remedy:
        given = f"{law}.cumulants" + (f"[:{top + 2}]" if top + 2 < len(own.cumulants) else "")
        keywords = ['order="auto"' if recipe.is_auto else f"order={recipe.order}"]
        keywords += [f'about="{recipe.about}"'] * (recipe.about != "normal")
        keywords += [f'method="{recipe.method}"'] * (recipe.method != "series")
        also = f", with the same {' and '.join(kept)}" if kept else ""
        return _Remedy(f"from_cumulants({given}, {', '.join(keywords)}){also}", recipe)

    if top >= 2 and not own.lattice and not own.match_moments and (top == 2 or own.source):
        words = "order=2 with " * (own.order != 2)
        words += "match_moments=True, in from_moments or from_sample"
        yield _Remedy(words, replace(plain.at_order(2), match_moments=True))
    if top > 2 or (top == 2 and (own.about != "normal" or own.method != "series")):
        yield remedy(replace(plain, is_auto=top > 2))
    if top >= 4 and not own.source and own.method != "pade":
        yield remedy(replace(plain, method="pade"))
    for about, family in FAMILIES.items():  # the recipe keeps every cumulant, to test the fit
        if family and family.matches <= top:
            yield remedy(replace(plain, about=about, order=0))
