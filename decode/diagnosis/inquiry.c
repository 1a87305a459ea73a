#include "decode/diagnosis/inquiry.h"

#include <stdlib.h>

/* When this many are kept, the older half is settled. A frame adds a few at most. */
#define MOST_INCIDENTS 2000
#define MOST_TALLIES ((size_t)RTU_CAUSE_COUNT * RTU_LANES)
#define SHORT_SHARE 0.1

static int64_t quantile_or_unknown(const rtu_histogram *times, double share)
{
    return times->count > 0 ? rtu_histogram_quantile(times, share) : RTU_UNKNOWN_TIME;
}

static void prepare(rtu_review *review, rtu_incidents *incidents, const rtu_statistics *counted,
                    const rtu_ledger *ledger)
{
    rtu_incidents_measure_streaks(incidents);
    for (size_t i = 0; i < incidents->count; i++) {
        incidents->list[i].claimed = false;
    }
    review->counted = counted;
    review->incidents = incidents->list;
    review->incident_count = incidents->count;
    review->damaged = incidents->damage_count;
    review->tallies = &ledger->tallies;
    review->short_pause = quantile_or_unknown(&counted->master.pauses, SHORT_SHARE);
    for (size_t device = 0; device < RTU_COUNT(review->habits); device++) {
        const rtu_device_statistics *counts = rtu_device_counts(review, (int)device);
        review->habits[device] = (rtu_habits){
            quantile_or_unknown(&counts->response_times.estimates, 0.5),
            quantile_or_unknown(&counts->pauses_that_worked, SHORT_SHARE),
        };
    }
}

static rtu_match match_with(rtu_cause_id id, const rtu_review *review, const rtu_incident *incident)
{
    const rtu_cause_unit *unit = rtu_cause_unit_of(id);
    return incident->claimed || (unit->kinds >> incident->kind & 1U) == 0
               ? rtu_unrelated()
               : unit->match(review, incident);
}

/* A return is no symptom, but it shows when the cause ended. */
static void count_symptom(rtu_tally *tally, const rtu_incident *incident)
{
    const bool is_return = incident->kind == RTU_INCIDENT_RETURN;
    rtu_occurrences_add(&tally->seen, is_return ? 0 : incident->frame, incident->time, !is_return);
}

static void count_sign(rtu_tally *tally, const rtu_incident *incident, const rtu_match *match)
{
    if (match->against) {
        tally->signs[match->sign].count++;
        return;
    }
    const uint64_t requests = rtu_requests_to(incident, tally->device);
    if (tally->first.frame == 0) {
        tally->first = *incident;
        tally->first_request = requests;
    }
    tally->last = *incident;
    tally->bytes += incident->size;
    tally->last_request = requests > tally->last_request ? requests : tally->last_request;
    rtu_sign_count *sign = &tally->signs[match->sign];
    sign->least = sign->count == 0 ? match->measure : rtu_min(sign->least, match->measure);
    sign->most = sign->count == 0 ? match->measure : rtu_max(sign->most, match->measure);
    sign->sum += (double)match->measure;
    sign->count++;
    if (incident->device != RTU_NO_DEVICE) {
        tally->concerns[incident->device] = true;
    }
    count_symptom(tally, incident);
}

static void vote(rtu_ledger *ledger, const rtu_tally *tally, const rtu_incident *incident)
{
    rtu_vote *vote = &ledger->votes[rtu_symptom_of(incident->kind)][rtu_lane_of(incident->device)];
    vote->claimed++;
    if (vote->lead == 0) {
        vote->cause = (uint16_t)tally->id;
        vote->device = (int16_t)tally->device;
    }
    const bool same = vote->cause == tally->id && vote->device == tally->device;
    vote->lead = same ? vote->lead + (vote->lead < UINT32_MAX) : vote->lead - 1;
}

static void gather_signs(rtu_ledger *ledger, rtu_cause_id id, const rtu_review *review,
                         size_t count)
{
    for (const rtu_incident *incident = review->incidents; count-- > 0; incident++) {
        const rtu_match match = match_with(id, review, incident);
        rtu_tally *tally =
            match.sign < 0 ? NULL
                           : rtu_rows_find_or_add(&ledger->tallies, rtu_tally_key(id, match.device),
                                                  sizeof *tally, MOST_TALLIES);
        if (tally != NULL) {
            tally->id = id;
            tally->device = match.device;
            count_sign(tally, incident, &match);
        }
    }
}

/* Returns whether the cause is likely with any device. */
static bool weigh_signs(rtu_ledger *ledger, rtu_cause_id id, const rtu_review *review)
{
    bool any = false;
    for (size_t i = 0; i < ledger->tallies.count; i++) {
        rtu_tally *tally = ledger->tallies.rows[i];
        if (tally->id == id) {
            tally->confidence = rtu_cause_unit_of(id)->weigh(review, tally);
            any |= tally->confidence == RTU_LIKELY;
        }
    }
    return any;
}

/* A cause whose last sign is long past has no consequences any more. */
static void claim(rtu_ledger *ledger, rtu_cause_id id, const rtu_review *review, rtu_incident *list,
                  size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const rtu_match match = match_with(id, review, &list[i]);
        rtu_tally *tally = match.sign == RTU_UNRELATED || match.against
                               ? NULL
                               : rtu_rows_find(&ledger->tallies, rtu_tally_key(id, match.device));
        if (tally == NULL || tally->confidence != RTU_LIKELY || tally->last.frame < list[0].frame) {
            continue;
        }
        list[i].claimed = true;
        vote(ledger, tally, &list[i]);
        for (size_t rest = i + 1;
             rest < count && list[rest].kind == RTU_INCIDENT_REST && !list[rest].claimed; rest++) {
            list[rest].claimed = true;
            vote(ledger, tally, &list[rest]);
        }
        if (match.sign == RTU_CONSEQUENCE) {
            count_symptom(tally, &list[i]);
        }
    }
}

static void review_oldest(rtu_ledger *ledger, const rtu_review *review, rtu_incident *list,
                          size_t count)
{
    for (rtu_cause_id id = 0; id < RTU_CAUSE_COUNT; id++) {
        if (!rtu_cause_can_show(id, &review->counted->bus)) {
            continue;
        }
        gather_signs(ledger, id, review, count);
        if (weigh_signs(ledger, id, review)) {
            claim(ledger, id, review, list, count);
        }
    }
}

RTU_APART static void settle_older_half(rtu_inquiry *inquiry, const rtu_statistics *counted)
{
    rtu_incidents *incidents = &inquiry->incidents;
    rtu_review review;
    prepare(&review, incidents, counted, &inquiry->settled);
    review_oldest(&inquiry->settled, &review, incidents->list, MOST_INCIDENTS / 2);
    rtu_incidents_drop(incidents, MOST_INCIDENTS / 2);
}

void rtu_inquiry_make_room(rtu_inquiry *inquiry, const rtu_statistics *counted)
{
    if (inquiry->incidents.count >= MOST_INCIDENTS) {
        settle_older_half(inquiry, counted);
    }
}

static void put_in_words(const rtu_review *review, const rtu_tally *tally, rtu_cause *cause)
{
    const rtu_cause_unit *unit = rtu_cause_unit_of(tally->id);
    rtu_wording words = {
        unit->party,
        rtu_text_in(cause->headline, sizeof cause->headline),
        rtu_text_in(cause->evidence, sizeof cause->evidence),
        rtu_text_in(cause->advice, sizeof cause->advice),
    };
    unit->word(review, tally, &words);
    cause->id = tally->id;
    cause->confidence = tally->confidence;
    cause->party = words.party;
    cause->device = tally->device;
    cause->seen = tally->seen;
}

bool rtu_inquiry_conclude(rtu_inquiry *inquiry, const rtu_statistics *counted)
{
    rtu_incidents *incidents = &inquiry->incidents;
    rtu_ledger *ledger = &inquiry->concluded;
    if (incidents->count == 0) {
        return !incidents->out_of_memory;
    }
    rtu_rows_free(&ledger->tallies);
    rtu_rows_copy(&ledger->tallies, &inquiry->settled.tallies, sizeof(rtu_tally));
    memcpy(ledger->votes, inquiry->settled.votes, sizeof ledger->votes);
    rtu_review review;
    prepare(&review, incidents, counted, ledger);
    review_oldest(ledger, &review, incidents->list, incidents->count);

    free(inquiry->causes);
    inquiry->cause_count = 0;
    inquiry->causes = calloc(ledger->tallies.count + 1, sizeof(rtu_cause));
    if (inquiry->causes == NULL) {
        return false;
    }
    for (size_t i = 0; i < ledger->tallies.count; i++) {
        const rtu_tally *tally = ledger->tallies.rows[i];
        if (tally->confidence != RTU_UNFOUNDED) {
            put_in_words(&review, tally, &inquiry->causes[inquiry->cause_count++]);
        }
    }
    qsort(inquiry->causes, inquiry->cause_count, sizeof(rtu_cause), rtu_compare_causes);
    return !incidents->out_of_memory && !ledger->tallies.out_of_memory;
}

const rtu_cause *rtu_inquiry_explain(const rtu_inquiry *inquiry, const rtu_finding *finding,
                                     uint64_t count)
{
    const size_t lane = rtu_lane_of(finding->device);
    const rtu_symptoms shown = rtu_symptoms_behind(finding);
    if (shown.first == RTU_SYMPTOM_NONE) {
        return NULL;
    }
    const rtu_vote *vote = &inquiry->concluded.votes[shown.first][lane];
    if (2 * vote->claimed < count && shown.second != RTU_SYMPTOM_NONE) {
        vote = &inquiry->concluded.votes[shown.second][lane];
    }
    for (size_t i = 0; i < inquiry->cause_count && 2 * vote->claimed >= count; i++) {
        const rtu_cause *cause = &inquiry->causes[i];
        if (cause->id == vote->cause && cause->device == vote->device &&
            cause->confidence == RTU_LIKELY) {
            return cause;
        }
    }
    return NULL;
}

void rtu_inquiry_clear(rtu_inquiry *inquiry)
{
    free(inquiry->incidents.list);
    rtu_rows_free(&inquiry->settled.tallies);
    rtu_rows_free(&inquiry->concluded.tallies);
    free(inquiry->causes);
    memset(inquiry, 0, sizeof *inquiry);
}
