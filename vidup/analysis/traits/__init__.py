"""The one estimate of what is wrong with a scene's luma. A method's hints are its noise and compression.

    spectra → blocks ─┬→ estimate       for every job: the noise and compression that show plainly
              grain ──┤
            patches ──┴→ refinement     for restoration: corrects those two, and adds softness and halo

The pixels of the unrestored methods rest on the first step, so its results must not change.
"""
