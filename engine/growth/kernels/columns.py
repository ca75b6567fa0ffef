"""The columns of one group's parameters. Their derivatives are laid out alike."""

L0, LI, LOGIT_K, SD_L0, SD_LI, SD_K, SD_SIZE = range(7)
FIRST_AGES = slice(7, 13)  # in the order that `first_ages` names
SHAPE = 13  # of a growth curve that has one
RESIDENTS = 14
HAZARD = slice(15, 20)  # in the order that `hazards` names
YOUNG = slice(20, None)  # survival at each age under the truncation age
