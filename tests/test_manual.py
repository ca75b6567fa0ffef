import re

import pytest
from support import ROOT

from engine.data.spec import DataSpec
from engine.project.kinds import KINDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def undocumented(keys, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return [key for key in keys if not re.search(rf"`{key}\b", text)]


def test_every_recipe_key_is_documented():
    assert undocumented(undocumented(DataSpec.recipe_keys(), "data.md"), "files.md") == []
    assert (
        undocumented(
            {key for name, kind in KINDS.items() for key in (name, *kind.recipe_keys())} - {"id"}, "recipes.md"
        )
        == []
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_pictures_exist_and_the_contents_list_the_page(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"({page.name})" in (ROOT / "docs" / "README.md").read_text(encoding="utf-8")
