"""JUnit XML. Whenever the exit code is not 0, the file holds a failure or an error."""

from xml.etree.ElementTree import Element, SubElement, indent, tostring

from whisperer_sim.conformance.reports.failure import failure_text
from whisperer_sim.conformance.reports.problems import headline, printable_lines
from whisperer_sim.conformance.reports.terminal import conclusion
from whisperer_sim.conformance.results import Result, Run
from whisperer_sim.journal.narration import printable

_SUITE = "whisperer-sim"
_COUNTS = {"failures": "failure", "errors": "error", "skipped": "skipped"}


def _case(run: Run, result: Result) -> Element:
    name = printable(result.name)
    folder = name.rpartition("/")[0].replace("/", ".").strip(".")
    case = Element(
        "testcase", classname=f"{_SUITE}.{folder}".rstrip("."), name=name, time=f"{result.seconds:.3f}"
    )
    message, said = headline(result), ""
    if result.verdict == "skip" or (result.skip and not run.fails(result)):
        SubElement(case, "skipped", message=message)
    elif result.verdict == "error":
        SubElement(case, "error", message=message).text = failure_text(result)
    elif run.excused(result):
        SubElement(case, "skipped", message=f"known failure: {message}")
        said = failure_text(result)
    elif run.fails(result):
        rules = " ".join(sorted(result.broken() or result.broken("warn"))) or "client"
        SubElement(case, "failure", message=message, type=rules).text = failure_text(result)
        said = "\n".join(printable_lines(result.output))
    elif run.fixed(result) and run.strict:
        SubElement(case, "failure", message="listed in --known-failures, and now passes", type="fixed")
    elif result.verdict == "warn":
        said = failure_text(result)
    if said:
        SubElement(case, "system-out").text = said
    return case


def render(run: Run) -> str:
    cases = [_case(run, result) for result in run.results]
    if run.stopped or run.exit_code == 2:
        cases.append(Element("testcase", classname=_SUITE, name="the run", time="0"))
        SubElement(cases[-1], "error", message=conclusion(run))
    totals = {"name": _SUITE, "tests": str(len(cases)), "time": f"{run.seconds:.3f}"}
    totals |= {key: str(sum(case.find(tag) is not None for case in cases)) for key, tag in _COUNTS.items()}
    root = Element("testsuites", {key: value for key, value in totals.items() if key != "skipped"})
    suite = SubElement(root, "testsuite", totals, timestamp=f"{run.started_at:%Y-%m-%dT%H:%M:%S}")
    properties = SubElement(suite, "properties")
    for name, value in (("client", run.client or ""), ("profile", run.profile), ("wire", run.wire)):
        SubElement(properties, "property", name=name, value=printable(value))
    suite.extend(cases)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
