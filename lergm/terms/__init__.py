"""The term registry, the formula parser and change statistics."""
