"""Choosing a tree span by span: from a learned scorer, the posteriors of several views, or both.

None of this is DOP. Only the objective max-constituents, and the baseline cues-alone, go by it.
"""
