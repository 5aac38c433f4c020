"""Kafka's rule for ACLs that only allow."""


def allowed(rules, user, operation, name, resource="topic"):
    return any(
        (rule.principal, rule.operation, rule.resource) == (f"User:{user}", operation, resource)
        and (name.startswith(rule.name) if rule.pattern == "prefixed" else rule.name in (name, "*"))
        for rule in rules
    )
