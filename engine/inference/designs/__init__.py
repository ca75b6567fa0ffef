"""From a study and a model's formulas to the arrays that a kernel takes."""
