"""A structure's last finding, in words."""

from daemon.bulletin.columns import Column, Columns
from daemon.bulletin.last_finding import LastFinding, last_findings_in
from daemon.publish.wording.translator import Translator, clipped, translatable

LONGEST_AUTHOR = 60
GRADE_NAMES = (
    translatable("no damage"),
    translatable("slight damage"),
    translatable("moderate damage"),
    translatable("heavy damage"),
    translatable("very heavy damage"),
    translatable("destruction"),
)
# The others are AeDES's letters.
VERDICT_NAMES = {
    "inspected": translatable("no restriction"),
    "restricted": translatable("restricted use"),
    "unsafe": translatable("unsafe"),
}
CAVEATS = {
    "one_of_several": translatable("It is of just one of this row's buildings."),
    "worse_stands": translatable("An earlier, worse finding still counts."),
    "shaken_since": translatable("A strong shock has come since."),
}


def finding_lines(columns: Columns, translator: Translator) -> Column:
    return last_findings_in(columns).map(lambda finding: finding_line(finding, translator))


def finding_line(finding: LastFinding | None, translator: Translator) -> str:
    if finding is None:
        return translator.say("Not inspected.")
    date, seen = translator.day(finding.time_s, "d MMM y"), _seen(finding, translator)
    if not seen:
        return translator.say("Last inspection or repair: {date}.", date=date)
    if finding.author:
        author = clipped(finding.author, LONGEST_AUTHOR).rstrip(".")
        text = translator.say(
            "Last finding: {seen}, on {date}, by {author}.", seen=seen, date=date, author=author
        )
    else:
        text = translator.say("Last finding: {seen}, on {date}.", seen=seen, date=date)
    return f"{text} {translator.translated(CAVEATS.get(finding.caveat, ''))}".rstrip()


def _seen(finding: LastFinding, translator: Translator) -> str:
    parts = [translator.say("repair completed")] if finding.repaired else []
    if finding.grade is not None:
        name = translator.say(GRADE_NAMES[finding.grade])
        parts.append(translator.say("grade {grade} ({name})", grade=finding.grade, name=name))
    if finding.residual_drift is not None:
        drift = f"{translator.figure(100 * finding.residual_drift, 2)} %"
        parts.append(translator.say("residual drift {drift}", drift=drift))
    if finding.verdict:
        name = translator.translated(VERDICT_NAMES.get(finding.verdict, "")) or finding.verdict
        parts.append(translator.say("verdict “{verdict}”", verdict=name))
    return ", ".join(parts)
