
/* With no signal to say otherwise, the data ends with the sample nearest to the last event. */
static bool events_remain(void)
{
    for (size_t n = 0; n < sizeof inputs / sizeof *inputs; n++) {
        double nearest = floor(inputs[n].latest * ${NAME}_RATE + 0.5);
        if (inputs[n].values[0] < INFINITY || (inputs[n].events && pushes <= nearest)) return true;
    }
    return false;
}
