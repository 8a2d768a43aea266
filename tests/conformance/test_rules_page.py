from tests.conformance.rules_page import PAGE, regenerated
from whisperer_sim.conformance.rules import RULES


def test_the_rules_page_is_current():
    page = PAGE.read_text(encoding="utf-8")
    assert page == regenerated(page), "run python -m tests.conformance.rules_page"
    assert all(f"\n| {rule} | " in page for rule in RULES)
    assert "stateDiagram-v2" in page
