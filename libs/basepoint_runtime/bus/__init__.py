"""Kafka: connections, topics, the consumer and the outbox relay."""
