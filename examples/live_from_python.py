"""Feed a detector a tenth of a second at a time, stop halfway, and go on from the saved state."""

import tempfile
from pathlib import Path

import flowgraph

heart = flowgraph.loads("{flowgraph: 1, blocks: {h: {use: sim_ecg, bpm: 66}}, outputs: {ecg: h}}")
ecg = heart.run(duration="10 s")["ecg"].values
segments = ecg.reshape(-1, 36)

detector = flowgraph.load("wisconsin")
with tempfile.TemporaryDirectory() as folder:
    state = Path(folder, "state.npz")

    live = detector.start(rate=360)
    results = [live.push(segment) for segment in segments[:50]]
    live.save(state)

    live = detector.start(rate=360, state=state)
    results += [live.push(segment) for segment in segments[50:]]
    results.append(live.finish())

print("live:   ", flowgraph.join(results)["beats"].sample.tolist())
print("offline:", detector.run(ecg, rate=360)["beats"].sample.tolist())
