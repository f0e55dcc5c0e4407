"""Trees as the engine sees them: plain, refined (with its lexicon and estimator), and U-DOP's."""
