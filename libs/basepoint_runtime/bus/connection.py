"""Kafka connections, with every option that guards against loss spelled out."""

import contextlib
import logging
import ssl
from typing import Any

from faststream.kafka import KafkaBroker
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from basepoint.errors import InputError
from basepoint_runtime.bus.internals import amend_aiokafka
from basepoint_runtime.settings import Settings

_SASL = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}
REQUEST_TIMEOUT_MS = 15_000
PRODUCER_BATCH_BYTES = 256 << 10
_FASTSTREAM_LOG = logging.getLogger("kafka")  # it alone hears of a fetch that fails
_FASTSTREAM_LOG.setLevel(logging.ERROR)
amend_aiokafka()


def create_broker(settings: Settings, name: str, *, watches_topics: bool = False) -> KafkaBroker:
    """`watches_topics` notices a new QSE's topic within seconds, at some cost."""
    tls = _tls(settings)
    security = BaseSecurity(ssl_context=tls, use_ssl=tls is not None)
    if settings.kafka_sasl_mechanism and settings.kafka_username and settings.kafka_password:
        security = _SASL[settings.kafka_sasl_mechanism](
            settings.kafka_username,
            settings.kafka_password.get_secret_value(),
            ssl_context=tls,
            use_ssl=tls is not None,
        )
    return KafkaBroker(
        settings.kafka_servers.split(","),
        client_id=f"basepoint-{name}",
        security=security,
        allow_auto_create_topics=False,  # it would make them with one replica and no retention
        acks="all",
        max_batch_size=PRODUCER_BATCH_BYTES,
        # The relay has its own producer. FastStream would leak this one if it were refused an id.
        enable_idempotence=False,
        request_timeout_ms=REQUEST_TIMEOUT_MS,
        metadata_max_age_ms=10_000 if watches_topics else 300_000,
        graceful_timeout=3.0,
        apply_types=False,
        logger=_FASTSTREAM_LOG,
    )


async def start_broker(broker: KafkaBroker) -> None:
    """A start that fails leaves nothing open, so it can be tried again."""
    try:
        await broker.start()
    except Exception:
        with contextlib.suppress(Exception):
            await broker.stop()
        raise


def client_options(settings: Settings) -> dict[str, Any]:
    """The same connection, for a plain aiokafka client."""
    tls, password = _tls(settings), settings.kafka_password
    protocol = "SSL" if tls else "PLAINTEXT"
    return {
        "bootstrap_servers": settings.kafka_servers.split(","),
        "request_timeout_ms": REQUEST_TIMEOUT_MS,
        "ssl_context": tls,
        "security_protocol": f"SASL_{protocol}" if settings.kafka_sasl_mechanism else protocol,
        "sasl_mechanism": settings.kafka_sasl_mechanism or "PLAIN",
        "sasl_plain_username": settings.kafka_username,
        "sasl_plain_password": password and password.get_secret_value(),
    }


def _tls(settings: Settings) -> ssl.SSLContext | None:
    try:
        return (
            ssl.create_default_context(cafile=settings.kafka_ca_file)
            if settings.kafka_tls
            else None
        )
    except OSError as error:
        raise InputError(f"BASEPOINT_KAFKA_CA_FILE: {settings.kafka_ca_file}: {error}") from None
