"""The rates at which StepNet works, and the rows of its output."""

SAMPLE_RATE = 15.0
SAMPLES_PER_FRAME = 2
FRAME_RATE = SAMPLE_RATE / SAMPLES_PER_FRAME
FRAMES_PER_BLOCK = 4
BLOCK = SAMPLES_PER_FRAME * FRAMES_PER_BLOCK  # inputs are a whole number of these
SURROUNDINGS = 41  # blocks, or 22 s, over which the network averages what goes on
REACH = (20 + SURROUNDINGS // 2) * BLOCK  # no output depends on a sample further away than this

# For each frame: the steps, the cosine and sine of their phase, and the steps that are in doubt.
# Until it has been added to the doubt, a last row tells how far a disturbance could hide steps.
STEPS, COSINE, SINE, DOUBT, OBSCURED = range(5)
