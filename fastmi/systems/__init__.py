"""Systems of order conditions, families of unknowns and error measures: what verdicts, searches and proofs share."""
