// How good an eval is. Its score on unseen labels comes first, since the training score flatters.

import { h } from "../core/dom.js";
import { count, percent, plural } from "../core/format.js";
import { badge, card, facts } from "../ui/controls.js";
import { intervalPlot } from "../ui/interval.js";

const range = ({ interval }) => `${percent(interval[0])} to ${percent(interval[1])}`;

const AUTHORS = new Map([
  ["rules", "Built-in learner"],
  ["manual", "Written by hand"],
]);

export const author = (model) => AUTHORS.get(model) ?? model;

export function holdoutPlot(holdout) {
  const baseline = percent(holdout.majority_baseline);
  return intervalPlot({
    value: holdout.accuracy,
    interval: holdout.interval,
    scale: [0, 1],
    mark: holdout.majority_baseline,
    tone: holdout.beats_baseline ? "good" : "warn",
    label: `${percent(holdout.accuracy)}, 95% interval ${range(holdout)}, baseline ${baseline}`,
  });
}

export function holdoutBadge(holdout) {
  if (!holdout) return badge("unscored", "Not scored");
  return holdout.beats_baseline ? badge("ok", "Beats the baseline") : badge("warn", "Not proven");
}

function unseen({ holdout, holdout_reason }) {
  if (!holdout) {
    return h("p.muted", holdout_reason ?? "Only a generated eval, unedited, has this score.");
  }
  const advice = holdout.beats_baseline
    ? "The whole interval is above what always giving the commoner answer would score."
    : "These labels do not show that it works. Label more traces, above all of the rarer kind.";
  return [
    h("div.figure", [
      h("strong", percent(holdout.accuracy)),
      h("span.muted", `95% interval ${range(holdout)}, on ${plural(holdout.n, "label")}`),
    ]),
    h("div", [
      holdoutPlot(holdout),
      h(
        "div.ends",
        ["0%", "50%", "100%"].map((mark) => h("span", mark)),
      ),
    ]),
    facts([
      ["Baseline (dashed)", percent(holdout.majority_baseline)],
      ["Precision", percent(holdout.precision)],
      ["Recall", percent(holdout.recall)],
      ["Kappa", holdout.kappa.toFixed(2)],
    ]),
    h("p.muted", advice),
  ];
}

function training({ accuracy, test_results: results, model_used: model }) {
  if (accuracy == null) return h("p.muted", "Run it on the set to see how often it agrees.");
  return [
    h("div.figure.lesser", h("strong", percent(accuracy)), h("span.muted", "agreement")),
    results &&
      facts([
        ["Agrees", count(results.correct)],
        ["Disagrees", count(results.incorrect)],
        ["Errors", count(results.errors)],
      ]),
    h("p.muted", "This counts the labels that the eval was made from, so it flatters."),
    h("small", `Origin: ${author(model)}`),
  ];
}

export function scoreCards(found) {
  return [
    card("Score on unseen labels", h("div.stack", unseen(found)), holdoutBadge(found.holdout)),
    card("Training score", h("div.stack", training(found))),
  ];
}
