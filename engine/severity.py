"""Every warning's code, with its severity.

A note changes nothing about the numbers. A caution is a reason to quote beside them. After a grave warning the numbers
that it concerns must not be quoted.
"""

from typing import Literal

Severity = Literal["note", "caution", "grave"]

_NOTES = (
    # Reading the data
    "column_guessed",
    "column_renamed",
    "duplicate_rows",
    "empty_history",
    "encoding_guessed",
    "roles_guessed",
    "tag_case",
    "total_row",
    # Slips that cost a row or a value, and bias nothing
    "age_conflict",
    "capture_after_death",
    "impossible_growth",
    "impossible_value",
    "missing_date",
    "missing_tag",
    "not_a_number",
    "sex_conflict",
    "sex_unreadable",
    "short_rows",
    "size_shrinks",
    "stage_backwards",
    "state_conflict",
    "year_conflict",
    # The design of the study
    "covariate_changes",
    "empty_group",
    "long_season",
    "missing_covariate",
    "several_species",
    "unknown_state",
    "unsampled_occasions",
    # Fits
    "ages_rounded",
    "beyond_data",
    "boundary",
    "confounded",
    "losses_approximate",
    "rival_agrees",
    "rival_optima",
    "linked_rival_optima",
    "weight_left_out",
    # Matrices and comparisons
    "no_comparison",
    "periodic",
    "trait_left_out",
    "unmatched_species",
    "unusable_rows",
)
_CAUTIONS = (
    # The data
    "dates_swapped",
    "date_outlier",
    "dead_unclear",
    "mends_dropped",
    "rare_state",
    "sheet_guessed",
    "similar_labels",
    "similar_tags",
    "trip_order",
    # What was not checked
    "checks_skipped",
    "not_checked",
    "too_few_to_check",
    # Fit tests
    "lack_of_fit",
    "large_c_hat",
    "memory",
    "transients",
    "trap_response",
    # Fits
    "certain_survival",
    "close_peak",
    "close_rival",
    "few_estimates",
    "intervals_left_out",
    "lambda_below_phi",
    "last_catch_low",
    "model_failed",
    "pooled_covariate",
    "some_survivors",
    "subset_failed",
    "thin_data",
    "trend_at_risk",
    "trend_differs",
    "unequal_intervals",
    "uneven_capture",
    "unknown_group",
    "unused_fix",
    "unused_setting",
    "wide_limits",
    # Growth and ageing
    "divergences",
    "no_known_ages",
    "prior_bound",
    "size_misfit",
    "size_outliers",
    "size_uninformative",
    "young_included",
    # Matrices and comparisons
    "both_sexes",
    "immortal",
    "impossible_survival",
    "poor_standardisation",
    "reducible",
    "unbounded_growth",
)
# With each, the headline of a result that it spoils: what is wrong, and what to do.
GRAVE = {
    "shared_tags": "Different animals seem to share tags. Say within what a tag is unique.",
    "placeholder_tag": "Animals without a tag are counted as one. Leave their rows out.",
    "truncated": "The file seems to be cut short. Copy it again.",
    "size_unit": "Some sizes seem to be in another unit. Correct them.",
    "missing_code": "A code for a missing value is counted as a measurement. Read it as missing.",
    "dots_for_zeros": 'Misses are written as ".", which means that nobody looked. Write 0 for them.',
    "survivors_only": "Many animals had to survive to be sexed. Use sex as known at first capture, or all animals.",
    "too_few_data": "There are too few data. Only more fieldwork will help.",
    "not_estimable": "These data cannot tell survival from capture in this model. Hold one of them constant.",
    "not_converged": "The search did not settle on a best fit. Search for longer, or try a simpler model.",
    "linked_not_converged": "A rate comes from a fit that did not settle. Mend that fit first.",
    "coarse_integration": "The likelihood could not be worked out exactly enough. Try a simpler model.",
    "no_limits": "An estimate lies on a boundary, and its limits cannot be found. Try a simpler model.",
    "capture_varies": "Capture changed over time, and the model ignores that. Use the model that allows for it.",
    "capture_by_group": "Some animals are easier to catch, and the model ignores that. Use the model that allows for it.",
    "unsearched": "Some sites were not searched every time. Use the model that allows for it.",
    "hidden_transients": "Newly marked animals vanish at another rate than the rest. Use the model with transients.",
    "hidden_trap_response": "Being caught changes the chance of being caught again. Use the model that allows for it.",
    "first_capture_unknown": "Animals respond to capture, so how many were never caught is unknown. Quote survival only.",
    "numbers_too_low": "Some animals are much harder to catch than others, so the numbers are too low. Quote survival only.",
    "incomplete_total": "Part of the population was not searched. Count the searched sites alone.",
    "last_catch_unexplained": "The last catch was very low, from deaths or from low effort. Leave it out, or search again.",
    "removals_ignored": "This lambda is the growth that there would be without the removals. Use the assessment.",
    "partial_trend": "The trend cannot be followed through the whole study. Let lambda vary less.",
    "implausible_growth": "No population changes that fast. Check the occasions, and the model or the rates.",
    "implausible_survival": "Survival of 1 cannot be, in animals that live so briefly. Try a simpler model.",
    "implausible_size": "The size at age 0 comes out negative. Fix it at the size at hatching or birth.",
    "implausible_life": "Many animals outlived the longest life that the model allows. Try another hazard.",
}
SEVERITIES: dict[str, Severity] = {
    **dict.fromkeys(_NOTES, "note"),
    **dict.fromkeys(_CAUTIONS, "caution"),
    **dict.fromkeys(GRAVE, "grave"),
}
