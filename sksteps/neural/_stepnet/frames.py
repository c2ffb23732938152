"""The rates at which StepNet works, and the rows of its output."""

SAMPLE_RATE = 15.0
SAMPLES_PER_FRAME = 2
FRAME_RATE = SAMPLE_RATE / SAMPLES_PER_FRAME
FRAMES_PER_BLOCK = 4
BLOCK = SAMPLES_PER_FRAME * FRAMES_PER_BLOCK  # inputs are a whole number of these
REACH = 20 * BLOCK  # no output depends on a sample further away than this

# For each frame: the steps, the cosine and sine of their phase, and the steps that are in doubt.
STEPS, COSINE, SINE, DOUBT = range(4)
