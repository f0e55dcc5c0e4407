"""The second of DOP's four choices: which fragments count."""
