"""What a registration document says: a plan in plain English, for a registry or a referee."""

from papkit.report.registration.document import registration_document

__all__ = ["registration_document"]
