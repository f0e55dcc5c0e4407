"""The last of DOP's four choices: what each fragment weighs."""
