"""Untidy traits, trees and matrices, mended at the window."""

from comparative.test_life_history import needed, populations
from PySide6.QtWidgets import QApplication
from pytest import approx

TABLE = "Genus,species,mass,clutch\n" + "\n".join(
    [
        "Aus,alba,1.0,2.4",
        "Aus,bella,1.4,2.0",
        "Bus,cana,3,2.9",
        "Bus,durus,2.5,3.1",
        "Cus,elatus,5,4.2",
        "Cus,fusca,6.5,4.6",
        "Dus,grata,4,3.4",
        "Dus,hirta,7,5.4",
        "Dus,alba,999,5",
        "Eus,ignota,3.5,3.5",
    ]
)
TREE = (
    "(((Aus_alba_MVZ1:1e-5,Aus_bella:1e-5):3,(Bus_cana:2,Bus_dura:2):1):2,"
    "((Cus_elata:1,Cus_fusca:1):3,(Dus_grata:3,Dus_hirta:3,Dus_alba:3,Eus_nova:3):1):1);"
)


def test_names_codes_and_sisters(user):
    user.drop("traits.csv", TABLE)
    user.drop("tree.nwk", TREE)
    assert "Do not quote" in user.words
    user.click("Average these sisters")
    user.click("Yes, it is missing")
    user.click("Accept all 2 pairings")
    user.choose("Eus ignota is the tip", "Eus_nova")
    assert user.status.result.values["contrasts"] == 7 and "Clutch rises with mass." in user.words
    assert user.table("The table as it was read").table.rows[0][1:3] == ["Aus alba", "Aus_alba_MVZ1"]


def test_the_unit_of_maturity_is_asked_for(user):
    table = populations()
    user.drop("traits.csv", table.assign(age_at_maturity=12 * table.age_at_maturity).to_csv(index=False))
    assert "can hardly be years" in user.words
    user.click("It is in days")
    user.choose("Maturity is in", "months")
    assert user.status.result.values["mean_juvenile"] == approx(needed(table).mean())
    assert "months (your choice)" in str(user.table("How the columns were read").table.rows)


def test_a_matrix_is_pasted_from_r(with_fit):
    user = with_fit
    user.add("Viability")
    user.choose("Life cycle", "Your own matrix…")
    QApplication.clipboard().setText('"V1" "V2"\n"young" 0 2\n"old" 0.5 0\n')
    user.click("Paste")
    user.dialog.accept()
    user.wait()
    assert (user.spec.stages, user.spec.matrix) == (("young", "old"), ((0, 2), (0.5, 0)))
