"""The rooms, agreements and costs of the ray-tracing benchmark."""
