"""Finding the trees and derivations that objectives ask for in a swept forest."""
