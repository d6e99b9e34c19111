/* Each thermal unit's most profitable schedule at given prices, by dynamic programming over its runs. No ramping. */
#include <math.h>
#include <string.h>

/* commitment.py has the same two limits. */
enum { MOST_HOURS = 168, MOST_POINTS = 12 };

/* All are doubles, so that a row of an array is a unit. */
typedef struct {
    double least_up, least_down, is_on;
    double held; /* The hours already spent in the first state. */
    double must_run, points, starts;
    double output[MOST_POINTS], cost[MOST_POINTS];    /* The production curve. */
    double lag[MOST_POINTS], start_cost[MOST_POINTS]; /* What a start costs after a rest of so many hours. */
} Unit;

static double start_cost(const Unit *unit, double rest) {
    int kind = 0;
    while (kind + 1 < unit->starts && rest >= unit->lag[kind + 1]) kind++;
    return unit->start_cost[kind];
}

/* Returns the profit, and writes the hours in which the unit runs into a zeroed `slope`. */
static double schedule_one(const Unit *unit, int hours, const double *price, double *slope) {
    /* earned[t] is the profit of running in every hour before t. */
    double earned[MOST_HOURS + 1] = {0}, output[MOST_HOURS], top = unit->output[(int)unit->points - 1];
    for (int t = 0; t < hours; t++) {
        double best = -INFINITY;
        for (int k = 0; k < unit->points; k++) {
            double gain = price[t] * unit->output[k] + price[hours + t] * (top - unit->output[k]) - unit->cost[k];
            if (gain > best) best = gain, output[t] = unit->output[k];
        }
        earned[t + 1] = earned[t] + best;
    }

    /* begin[t] and end[t] are the best profit before hour t if a run begins, or has just ended, there. The run before
     * that one ended at rested[t], and this one began at began[t]; -1 stands for the first state. */
    double begin[MOST_HOURS + 1], end[MOST_HOURS + 1], best = unit->is_on || unit->must_run ? -INFINITY : 0;
    int rested[MOST_HOURS + 1], began[MOST_HOURS + 1], last = -1;
    for (int t = 0; t <= hours; t++) {
        int may_end = t == hours || !unit->must_run;
        end[t] = unit->is_on && may_end && (t == hours || t + unit->held >= unit->least_up) ? earned[t] : -INFINITY;
        began[t] = -1;
        for (int s = 0; may_end && s < t && (t == hours || t - s >= unit->least_up); s++) {
            double profit = begin[s] + earned[t] - earned[s];
            if (profit > end[t]) end[t] = profit, began[t] = s;
        }
        if (end[t] > best) best = end[t], last = t;

        int may_begin = !unit->is_on && (unit->must_run ? t == 0 : t + unit->held >= unit->least_down);
        begin[t] = may_begin ? -start_cost(unit, t + unit->held) : -INFINITY;
        rested[t] = -1;
        for (int s = 0; s < t && t - s >= unit->least_down; s++) {
            double profit = end[s] - start_cost(unit, t - s);
            if (profit > begin[t]) begin[t] = profit, rested[t] = s;
        }
    }

    for (; last >= 0; last = began[last] < 0 ? -1 : rested[began[last]])
        for (int t = began[last] < 0 ? 0 : began[last]; t < last; t++)
            slope[t] = output[t], slope[hours + t] = top - output[t];
    return best;
}

/* The prices, and each unit's row of `slopes`, have each hour's energy and then each hour's reserve. */
void schedule(int count, int hours, const Unit *units, const double *price, double *profits, double *slopes) {
    memset(slopes, 0, sizeof *slopes * 2 * hours * count);
    for (int k = 0; k < count; k++) profits[k] = schedule_one(units + k, hours, price, slopes + 2 * hours * k);
}
