"""From captures to a life cycle and its futures, by clicking."""

from field_studies import study_of
from pytest import approx
from support import codes, row, rows
from viability_studies import Animal, capture_log

from gui.forms.inputs import MenuLink


def test_the_window_asks_what_the_animal_is_like(user):
    animal = Animal(marked_from=3, maturation=0.15, juvenile=0.85, adult=0.9, litter=6)
    user.drop("log.csv", capture_log(animal, 1))
    user.go_to("log.csv")
    user.unfold("Stages by size")
    user.click("Split into juveniles and adults")
    user.add("Survival by stage or state")
    user.add("Viability (stage matrix)")
    assert "Say what the animal is like" in user.words
    user.choose("The animal", "lays eggs")
    user.type("Age when first marked", "3")
    user.type("Clutch size", "6")
    assert "There is no verdict" in user.words
    user.type("Share of eggs that hatch", "0.5")
    user.type("Survival from hatching to first marking", f"{2 * animal.survival_to_marking:.3f}")
    assert row(user.status.result, "lambda")["estimate"] == approx(1, abs=0.03)
    user.click("Project it forward")
    assert user.status.result.values["start"] == approx(animal.catchable / 2, rel=0.2)


def test_conditions_are_kept_as_a_scenario(user):
    user.menu("Water snakes: a matrix")
    user.go_to("Projection")
    user.click("Harvest and release")
    user.click("Add a release…")
    user.click("OK")
    assert "either a number" in user.words
    user.choose("Stage", "adult")
    user.type("How many a year", "40")
    user.click("OK")
    helped = user.status.result.values["risk"]
    user.unfold("Scenarios")
    user.click("Keep these conditions…")
    user.type("Name", "Release")
    user.click("OK")
    user.click("Remove Release: 40 females (adult) a year")
    user.click("Catastrophes")
    user.click("Add a catastrophe…")
    user.type("Chance in a year", "10")
    user.type("Animals killed", "50")
    user.click("OK")
    result = user.status.result
    assert row(result, "scenario_risk", scenario="Release")["estimate"] == helped < result.values["risk"]
    assert len(rows(result, "scenario_risk")) == 5


def test_the_link_menu_names_the_subset_and_offers_only_survival(user):
    user.drop("log.csv", study_of(years=5)[0]["log.csv"])
    user.session.edit("a1", {"keep": {"sex": "M"}})
    user.wait()
    user.add("Juvenile survival")
    menu = user.find("Link Adult survival", MenuLink).menu()
    menu.aboutToShow.emit()
    (source,) = [action for action in menu.actions() if action.menu()]
    assert source.text() == "Assessment (sex is M)"
    estimates = source.menu().actions()
    assert all("survival" in action.text().lower() for action in estimates)
    estimates[0].trigger()
    user.wait()
    assert "From Assessment (sex is M)" in user.words
    user.type("Clutch or litter size", "6")
    user.type("Age at maturity", "2")
    assert "male_rate" in codes(user.status.result)
