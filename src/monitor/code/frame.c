// @about
#ifndef FREGG_MONITOR_H
#define FREGG_MONITOR_H

@intervals
// The values before the controller runs.
typedef struct {
    @state
} fregg_state;

// The values that it writes.
typedef struct {
    @action
} fregg_action;

// At least 0 only if the model's controller can take this action. Below 0, how far off the nearest one is.
static inline double fregg_margin(fregg_state s, fregg_action u) {
    (void)s;
    if (!(@sane)) return -1e300;
    @tests
    return @margin;
}

static inline bool fregg_monitor(fregg_state s, fregg_action u) { return fregg_margin(s, u) >= 0; }
@@shield

// Where the invariant holds, the model allows one of these. The one with the greatest margin is taken.
static inline fregg_action fregg_fallback(fregg_state s) {
    const fregg_action actions[] = {
        @actions
    };
    unsigned best = 0;
    for (unsigned next = 1; next != sizeof actions / sizeof actions[0]; next++) {
        if (fregg_margin(s, actions[next]) > fregg_margin(s, actions[best])) best = next;
    }
    return actions[best];
}

// UNCONFIRMED: the fallback does not pass either, since the invariant fails or rounding leaves a doubt.
typedef enum { FREGG_PASSED, FREGG_REPLACED, FREGG_UNCONFIRMED } fregg_outcome;

// Leaves the action as it is if it is allowed, and else puts the fallback in its place.
static inline fregg_outcome fregg_shield(fregg_state s, fregg_action *u) {
    if (fregg_monitor(s, *u)) return FREGG_PASSED;
    *u = fregg_fallback(s);
    return fregg_monitor(s, *u) ? FREGG_REPLACED : FREGG_UNCONFIRMED;
}
@@step

// The controller, which never has a choice.
static inline fregg_action fregg_step(fregg_state s) { return fregg_fallback(s); }
@@end

#endif
