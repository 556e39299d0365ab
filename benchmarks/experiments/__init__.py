"""The experiments of section 6 of Wang, You, Song and Zhang (2020), repeated."""
