"""Between text and sympy: tokens, syntax trees and LaTeX. Nothing is run as code."""
