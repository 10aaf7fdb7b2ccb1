"""A method of one's own: MAD whose tuning adds a low-rank update to each hidden matrix.

The network sees W + A B, as in LoRA (Hu et al., 2021). An unseen task tunes A, B and z, and not W.
"""

import mindelec_mad as mad

RANK = 4


class LowRank(mad.Mad):
    variants = ("low-rank",)

    @classmethod
    def blocks(cls, shapes):
        *layers, rows, columns = shapes["hidden"]
        return [
            mad.Block("a", (*layers, rows, RANK), deviation=rows**-0.5),
            mad.Block("b", (*layers, RANK, columns)),  # zero, so that the update starts at zero
        ]

    @staticmethod
    def network_weights(blocks):
        return {"hidden": blocks["hidden"] + blocks["a"] @ blocks["b"]}

    def adapt(self, start, task, variant, key, watch):
        stage = self.tuning_stage(variant)
        return self.fit(start, [task], stage, key, watch, weights=["a", "b"], latents=True)
