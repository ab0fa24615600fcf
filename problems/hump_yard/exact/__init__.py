"""The method `exact`, with its models and bounds."""
