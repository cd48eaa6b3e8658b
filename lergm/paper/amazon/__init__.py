"""The paper's application to Amazon's co-purchasing network."""
