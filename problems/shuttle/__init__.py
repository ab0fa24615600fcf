"""The shuttle problem: locomotives carry cars straight from origin to destination."""
