"""Species' names in several columns, tips with vouchers, and suggested pairings."""

import pytest
from comparative.test_life_history import analysed as life_history
from comparative.test_life_history import populations
from comparative.test_phylogeny import analysed, assert_slope, shared
from support import codes, warning

from engine.comparative.joining.likeness import suggestions
from engine.core.errors import InputError

SHAPE, COVARIANCE = "(({}:1,{}:1,{}:1):1,({}:1,{}:1):1);", shared([1] * 5, abc=1, de=1)
NAMES = ["Aus alba", "Aus nigra", "Aus major", "Bus major", "Bus cana"]
GENERA, EPITHETS = zip(*map(str.split, NAMES), strict=True)
TREE = SHAPE.format(*NAMES)


@pytest.mark.parametrize("species", [EPITHETS, NAMES, [f"{name[0]}. {name[4:]}" for name in NAMES]])
def test_genus_and_epithet(species):
    assert_slope(analysed(TREE, species, columns={"Genus": GENERA}), COVARIANCE)
    assert_slope(analysed("", species, columns={"Genus": GENERA}, keys={"taxonomy": "Genus"}), COVARIANCE)


def test_a_genus_under_any_heading_can_be_named():
    columns = {"Rod": GENERA}
    assert_slope(analysed(TREE, EPITHETS, columns=columns, keys={"genus": "Rod"}), COVARIANCE)
    assert warning(analysed("", EPITHETS, columns=columns, keys={"taxonomy": "Rod"}), "taxonomy_conflict").rows == [5]


def test_a_tree_of_epithets_still_matches():
    epithets = ["alba", "nigra", "major", "minor", "cana"]
    assert_slope(analysed(SHAPE.format(*epithets), epithets, columns={"genus": GENERA}), COVARIANCE)


def test_a_subspecies_has_its_own_tip_or_else_that_of_its_species():
    tree = SHAPE.format("Aus_alba_alba", "Aus_alba_parva", *NAMES[2:])
    columns = {"genus": GENERA, "subspecies": ["alba", "parva", "-999", "rara", ""]}
    assert_slope(analysed(tree, ["alba", "alba", *EPITHETS[2:]], columns=columns), COVARIANCE)


@pytest.mark.parametrize("heading", ["genus", "Rod"])
def test_species_are_counted_by_both_names(heading):
    table = populations().assign(species=["major", "minor"] * 15, subspecies=list("abcde") * 6)
    table.insert(0, heading, ["Aus", "Bus", "Cus"] * 10)
    assert life_history(table).values["species"] == 6


def test_vouchers():
    tips = ["Aus_alba_MVZ1234", "'Aus nigra|AY123456.1'", "KX55501_Aus_major", "Bus_major_rara_12", "Bus_cana_Peru"]
    result = analysed(SHAPE.format(*tips), NAMES)
    assert_slope(result, COVARIANCE)
    assert "5 names" in warning(result, "voucher_tips").message and "unmatched_species" not in codes(result)


@pytest.mark.parametrize(
    ("name", "tip"),
    [("Cus", "Cus_alba_A1"), ("Cus sp", "Cus_sp_2"), ("Cus alba", "Cus_alba_x_rara_1"), ("t1", "t1_2"), ("t1", "t12")],
)
def test_what_is_no_voucher(name, tip):
    assert analysed(SHAPE.format(tip, *NAMES[1:]), [name, *NAMES[1:]]).values["contrasts"] == 3


def test_several_vouchers_that_lie_together_are_one_tip():
    clade = "((Aus_alba_A1:0.1,Aus_rara:0.1):0.1,Aus_alba_A2:0.5,Aus_alba_A3:0.9):0.5"
    assert_slope(analysed(TREE.replace("Aus alba:1", clade), NAMES), COVARIANCE)


def test_scattered_vouchers_are_left_to_the_user():
    tree = TREE.replace("Aus alba", "Aus_alba_A1").replace("Bus cana", "Aus_alba_A2:1,Bus cana")
    result = analysed(tree, NAMES)
    assert result.values["contrasts"] == 3
    choice = warning(result, "scattered_vouchers").offers[0].edits[0].changes["pairs"]["+"]
    assert_slope(analysed(tree, NAMES, keys={"pairs": choice}), COVARIANCE)


@pytest.mark.parametrize(
    ("name", "tip", "why"),
    [
        ("Natrix natrx", "Natrix_natrix", "spelling"),
        ("Natirx natrix", "Natrix_natrix_ZMB12", "spelling"),
        ("Aus niger", "Aus_nigra", "spelling"),
        ("Aus smithii", "Aus_smithi", "spelling"),
        ("A. alba", "Aus_alba", "spelling"),
        ("Aus alba (Linnaeus, 1758)", "Aus_alba", "spelling"),
        ("Lacerta vivipara", "Zootoca_viviparus", "another genus"),
        ("Thamnophis sirtalis", "Thamnophis_sauritus", None),
        ("Liolaemus major", "Liolaemus_minor", None),
        ("Liolaemus alba", "Liolaemus_alta", None),
        ("Anolis microlepis", "Anolis_macrolepis", None),
        ("Lizard 01", "Lizard_02", None),
        ("Species A", "Species_B", None),
        ("Anolis sp. A", "Anolis_sp._B", None),
        ("sp01", "sp10", None),
    ],
)
def test_plausible_pairings(name, tip, why):
    assert suggestions([name], [tip])[name] == ([(tip, why)] if why else [])


def test_many_pairings_are_accepted_at_once():
    names = ["Aus albus", "Aus nigre", "Aus majr", "Bus major", "Cus cana"]
    with pytest.raises(InputError, match="Only 1 tip") as refusal:
        analysed(TREE, names)
    everything, spellings = (own.edits[0].changes["pairs"]["+"] for own in refusal.value.offers)
    assert_slope(analysed(TREE, names, keys={"pairs": everything}), COVARIANCE)
    assert list(spellings) == names[:3]


def test_in_long_lists_another_genus_must_lie_beside_the_family():
    spare = ",".join(f"t{number}" for number in range(600))
    tree = f"((Aus_alba,Aus_nigra,Dus_rara),(Bus_major,Eus_cana),({spare}));"
    names = ["Aus alba", "Aus nigra", "Bus major", "Cus rara", "Fus cana"]
    result = analysed(tree, names, columns={"family": ["Aidae", "Aidae", "Bidae", "Aidae", "Aidae"]})
    assert result.details.unmatched == {"Cus rara": ["Dus_rara"], "Fus cana": []}


def test_a_tree_of_bare_numbers_is_explained():
    with pytest.raises(InputError, match="Export the tree with its names"):
        analysed("((1,2,3),(4,5));")
