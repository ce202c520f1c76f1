"""Write a campaign's verdicts and its provenance."""

from pathlib import Path

from aqspp.experiments.claims.page import claims_page
from aqspp.experiments.runs.results import read_campaign
from aqspp.experiments.runs.views import read_views
from aqspp.experiments.tables.document import markdown
from aqspp.experiments.tables.pages import write_page
from aqspp.experiments.tables.provenance import provenance
from aqspp.support.files import write_text


def main(views: str, claims_file: str, provenance_file: str) -> None:
    folder = Path(claims_file).parent
    experiments, deleted = read_campaign(folder, read_views(Path(views)))
    write_text(Path(claims_file), markdown(claims_page(folder.name, experiments, deleted)))
    write_text(Path(provenance_file), provenance(folder.name, experiments))
    write_page(Path(claims_file))
    write_page(Path(provenance_file))
