"""The multiport-network model, its fast evaluations and approximations, and geometry."""
