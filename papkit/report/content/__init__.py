"""What a report says: from results, and their changes since the last version, to a document."""

from papkit.report.content.report import report_document

__all__ = ["report_document"]
