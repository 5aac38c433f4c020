"""What the services share: events, bus, store, clock, settings and observability."""
