/* What rtuscope says about seeded buses with up to three defects, against what happened on them.
 *
 *     test_truth                   the usual seeds
 *     test_truth FIRST COUNT       others
 *     test_truth SEED 1 FILE       one bus with each of its mistakes, saved as a capture
 */
#include "decode/pipeline/pipeline.h"
#include "tests/unit/analyzer/sites/sites.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define USUAL_BUSES 400
#define CYCLES 12

typedef enum {
    FALSE_PROOF,
    WRONG_VALUE,
    GHOST_DEVICE,
    WRONG_PAIRING,
    NEEDLESS_NOTE,
    MISTAKE_COUNT
} mistake;

static const char *const mistake_names[MISTAKE_COUNT] = {
    "false proof", "wrong value without a note", "device that is not on the bus", "wrong pairing",
    "right answer without a plain value"};

/* A tap that is set wrong or hears one side cannot know these truths. The first three blur who
 * answered whom. */
static const char *const defects[] = {
    "timeout-too-short",   "second-master", "shared-address",   "driver-released-early",
    "driver-enabled-late", "missing-bias",  "interference",     "absent-device",
    "intermittent-device", "outage",        "needs-pause",      "busy-device",
    "adapter-echo",        "address-scan",  "foreign-protocol", "cut-short",
};
#define BLURRING_DEFECTS 3

static struct {
    uint64_t first_seed;
    uint64_t count;
    const char *save_as;
    bool with_rare_buses;
} wanted = {1, USUAL_BUSES, NULL, true};

static struct {
    uint64_t mistakes[MISTAKE_COUNT];
    uint64_t pairings; /* from here on without the rare buses, which are no fair sample */
    uint64_t wrong_pairings;
    uint64_t answers[2]; /* where pairing is easy, and where it is hard */
    uint64_t plain[2];
    uint64_t dead;
    uint64_t dead_proven;
} total;

static struct {
    test_site made;
    bool hard;
    size_t offset;
    const sent_burst *truth[2 * SITE_MOST_BURSTS]; /* by the frame's number; NULL if damaged */
    uint64_t mistakes[MISTAKE_COUNT];
    uint64_t pairings;
    uint64_t plain;
    bool proven_silent[256];
    size_t proven_count;
} bus;

static rtu_finding proven[SITE_MOST_BURSTS];

static void blame(mistake kind, uint64_t frame, const char *what)
{
    const bool is_grave = kind <= GHOST_DEVICE;
    if (wanted.save_as != NULL || (is_grave && bus.mistakes[kind] == 0)) {
        print_message("%s: frame %" PRIu64 ": %s %s\n", site_describe(&bus.made), frame,
                      mistake_names[kind], what);
    }
    bus.mistakes[kind]++;
    total.mistakes[kind]++;
}

static bool same_bytes(const sim_burst *a, const sim_burst *b)
{
    return a->size == b->size && memcmp(a->bytes, b->bytes, a->size) == 0;
}

/* Whether `other` bears the finding on `one` out. */
typedef bool witness(const sent_burst *one, const sent_burst *other, const rtu_finding *finding);

static bool has_witness(witness *test, const sent_burst *one, const rtu_finding *finding)
{
    for (uint64_t number = 1; number <= site_sent_count(); number++) {
        const sent_burst *other = site_sent(number);
        if (other != one && other->burst.size > 0 && test(one, other, finding)) {
            return true;
        }
    }
    return false;
}

static bool answers_it(const sent_burst *one, const sent_burst *other, const rtu_finding *finding)
{
    (void)finding;
    return other->burst.request == one->burst.number && other->heard_whole;
}

static bool answers_too(const sent_burst *one, const sent_burst *other, const rtu_finding *finding)
{
    (void)finding;
    return other->burst.request == one->burst.request && other->burst.station != one->burst.station;
}

static bool ends_too_near(const sent_burst *one, const sent_burst *other,
                          const rtu_finding *finding)
{
    return other->burst.start <= one->burst.start &&
           one->burst.start - sim_burst_end(&other->burst) < finding->limit;
}

static bool asks_meanwhile(const sent_burst *one, const sent_burst *other,
                           const rtu_finding *finding)
{
    (void)finding;
    const sim_burst *request = &site_sent(one->burst.request)->burst;
    return other->burst.sender == SIM_BY_MASTER && other->burst.station == request->station &&
           other->burst.start > request->start && other->burst.start < one->burst.start;
}

static bool is_scan(const sim_burst *burst)
{
    return burst->kind == RTU_REQUEST && rtu_word(burst->bytes + 2) == 0 &&
           rtu_word(burst->bytes + 4) == 1;
}

static bool is_true_of_answer(const rtu_finding *finding, const sent_burst *one)
{
    const sent_burst *request = site_sent(one->burst.request);
    switch (finding->rule) {
    case RTU_RULE_RESPONSE_TIME: {
        const int64_t time = one->burst.start - sim_burst_end(&request->burst);
        return finding->limit_is_maximum ? time > finding->limit : time < finding->limit;
    }
    case RTU_RULE_LATE_RESPONSE:
        return has_witness(asks_meanwhile, one, finding);
    case RTU_RULE_DUPLICATE_RESPONSE:
        return has_witness(answers_too, one, finding);
    case RTU_RULE_ORPHAN_RESPONSE:
        return !request->heard_whole;
    case RTU_RULE_EXCEPTION:
        return one->burst.kind == RTU_EXCEPTION;
    default:
        return false;
    }
}

static bool is_true(const rtu_finding *finding, const sent_burst *one)
{
    switch (finding->rule) {
    case RTU_RULE_UART_ERROR:
        return true;
    case RTU_RULE_CRC_ERROR:
    case RTU_RULE_NOISE:
        return one == NULL;
    case RTU_RULE_FRAME_GAP:
    case RTU_RULE_TURNAROUND:
        return one != NULL && has_witness(ends_too_near, one, finding);
    case RTU_RULE_NO_RESPONSE:
        return one != NULL && one->burst.kind == RTU_REQUEST &&
               !has_witness(answers_it, one, finding);
    case RTU_RULE_SECOND_MASTER:
        return bus.made.site.master_count > 1;
    case RTU_RULE_UNKNOWN_REGISTER:
    case RTU_RULE_UNSUPPORTED_FUNCTION:
    case RTU_RULE_PARTIAL_ACCESS:
        return one != NULL && is_scan(&one->burst);
    default:
        return one != NULL && one->burst.request != 0 && is_true_of_answer(finding, one);
    }
}

/* They are judged at the end, as an answer may come long after its request was called silent. */
static void keep_finding(void *user, const rtu_finding *finding)
{
    (void)user;
    if (finding->proven) {
        assert_true(bus.proven_count < RTU_COUNT(proven));
        proven[bus.proven_count++] = *finding;
    }
}

static void judge_finding(const rtu_finding *finding)
{
    const char *name = rtu_rule_describe(finding->rule)->name;
    const int device = finding->device;
    if (device != RTU_NO_DEVICE && !site_has_device(&bus.made, device) &&
        (device == RTU_BROADCAST || device > bus.made.site.masters->scans_up_to)) {
        blame(GHOST_DEVICE, finding->frame, name);
    }
    if (finding->severity != RTU_INFO && !is_true(finding, bus.truth[finding->frame])) {
        blame(FALSE_PROOF, finding->frame, name);
    }
    if (finding->rule == RTU_RULE_NO_RESPONSE) {
        bus.proven_silent[device] = true;
    }
}

static bool has_plain_value(const rtu_frame *frame)
{
    for (size_t i = 0; i < frame->value_count; i++) {
        if (frame->values[i].note == NULL) {
            return true;
        }
    }
    return false;
}

/* An answer to a meter's poll that the tap heard whole, like its request. */
static bool should_give_values(const sent_burst *one)
{
    if (one == NULL || one->burst.kind != RTU_RESPONSE || one->burst.bytes[1] > RTU_READ_INPUT) {
        return false;
    }
    const sent_burst *request = site_sent(one->burst.request);
    return request->heard_whole && !is_scan(&request->burst);
}

/* Where senders overlap or a spike mends a frame, the right bytes can arrive by chance. */
static const sent_burst *sent_like(const rtu_frame *frame, const sent_burst *request)
{
    for (uint64_t number = request->burst.number; number <= site_sent_count(); number++) {
        const sim_burst *burst = &site_sent(number)->burst;
        if (burst->request == request->burst.number && burst->size == frame->record->size &&
            memcmp(burst->bytes, frame->record->bytes, burst->size) == 0) {
            return site_sent(number);
        }
    }
    return NULL;
}

/* Any try of the same request will do. */
static void judge_pairing(const rtu_frame *frame, const sent_burst *one)
{
    const bool paired = rtu_frame_is_answer(frame) && frame->request != NULL;
    const sent_burst *named = paired ? bus.truth[frame->request->frame] : NULL;
    one = one == NULL && named != NULL ? sent_like(frame, named) : one;
    const bool right = one != NULL && named != NULL && one->burst.request != 0 &&
                       same_bytes(&named->burst, &site_sent(one->burst.request)->burst);
    const bool plain = has_plain_value(frame);
    bus.pairings += paired;
    if (paired && !right) {
        blame(WRONG_PAIRING, frame->number, "");
    }
    if (rtu_frame_is_answer(frame) && plain && !right) {
        blame(WRONG_VALUE, frame->number, "");
    }
    if (should_give_values(one) && one->heard_whole) {
        bus.plain += plain && right;
        if (!plain) {
            blame(NEEDLESS_NOTE, frame->number, "");
        }
    }
}

static void judge_frame(void *user, const rtu_frame *frame)
{
    assert_true(frame->number < RTU_COUNT(bus.truth));
    bus.truth[frame->number] = site_heard_at(bus.offset, frame->record->size);
    bus.offset += frame->record->size;
    judge_pairing(frame, bus.truth[frame->number]);
    for (size_t i = 0; i < frame->finding_count; i++) {
        keep_finding(user, &frame->findings[i]);
    }
}

static void make_bus(uint64_t seed)
{
    static const size_t counts[] = {0, 1, 1, 1, 2, 2, 3};
    memset(&bus, 0, sizeof bus);
    site_make(&bus.made, seed);
    sim_random random = {~seed};
    while (bus.made.cause_count < counts[seed % RTU_COUNT(counts)]) {
        /* The blurring ones come twice as often as the others. */
        const size_t defect =
            sim_next(&random) % (RTU_COUNT(defects) + BLURRING_DEFECTS) % RTU_COUNT(defects);
        if (!site_has_cause(&bus.made, defects[defect])) {
            site_plant(&bus.made, defects[defect]);
            bus.hard |= defect < BLURRING_DEFECTS;
        }
    }
}

static void push(void *pipeline, const rtu_record *record)
{
    rtu_pipeline_push(pipeline, record);
}

static void analyse_bus(const rtu_catalog *catalog)
{
    rtu_error error;
    rtu_pipeline *pipeline =
        rtu_pipeline_new(&(rtu_pipeline_options){.catalog = catalog, .look_ahead = RTU_LOOK_AHEAD},
                         &(rtu_pipeline_handlers){.frame = judge_frame, .hindsight = keep_finding});
    for (size_t slave = 0; slave < bus.made.site.slave_count; slave++) {
        const char *meter = site_meter(&bus.made, slave);
        assert_true(meter == NULL || rtu_pipeline_assign(pipeline, meter, &error));
    }
    site_play(&bus.made, CYCLES, push, pipeline);
    assert_true(rtu_pipeline_finish(pipeline));
    rtu_pipeline_free(pipeline);
}

static void add_bus_to_shares(void)
{
    total.pairings += bus.pairings;
    total.wrong_pairings += bus.mistakes[WRONG_PAIRING];
    total.plain[bus.hard] += bus.plain;
    for (uint64_t number = 1; number <= site_sent_count(); number++) {
        total.answers[bus.hard] +=
            site_sent(number)->heard_whole && should_give_values(site_sent(number));
    }
    for (size_t i = 0; i < bus.made.cause_count; i++) {
        if (strcmp(bus.made.causes[i].name, "absent-device") == 0) {
            total.dead++;
            total.dead_proven += bus.proven_silent[bus.made.causes[i].device];
        }
    }
}

static void try_bus(const rtu_catalog *catalog, uint64_t seed)
{
    make_bus(seed);
    if (wanted.save_as != NULL) {
        site_save(&bus.made, CYCLES, wanted.save_as);
    }
    analyse_bus(catalog);
    for (size_t i = 0; i < bus.proven_count; i++) {
        judge_finding(&proven[i]);
    }
}

static int try_all_buses(void **state)
{
    (void)state;
    static const uint64_t rare_buses[] = {
        865,   3001,  3469, 13124, /* a later byte makes a cut frame whole */
        3050,                      /* the result after exception 5 has a CRC that ends in 00 */
        2076,  2621,  3880,        /* an always late device falls one request further behind */
        10015, 14433,              /* a second master has its turn during the time-out */
        6259,  13711,              /* two devices on one address take turns */
    };
    rtu_error error;
    rtu_catalog *catalog = rtu_catalog_new(&error);
    for (uint64_t seed = wanted.first_seed; seed < wanted.first_seed + wanted.count; seed++) {
        try_bus(catalog, seed);
        add_bus_to_shares();
    }
    for (size_t i = 0; wanted.with_rare_buses && i < RTU_COUNT(rare_buses); i++) {
        try_bus(catalog, rare_buses[i]);
    }
    rtu_catalog_free(catalog);
    return 0;
}

static void expect_share(const char *what, uint64_t part, uint64_t whole, double least)
{
    if (whole == 0 && wanted.count < USUAL_BUSES) {
        skip();
    }
    const double percent = 100.0 * (double)part / (double)whole;
    print_message("%s: %" PRIu64 " of %" PRIu64 ", %.2f%%\n", what, part, whole, percent);
    assert_true(percent >= least);
}

static void nothing_false_is_proven(void **state)
{
    (void)state;
    assert_int_equal(total.mistakes[FALSE_PROOF], 0);
}

static void no_wrong_value_lacks_a_note(void **state)
{
    (void)state;
    assert_int_equal(total.mistakes[WRONG_VALUE], 0);
}

static void no_device_is_invented(void **state)
{
    (void)state;
    assert_int_equal(total.mistakes[GHOST_DEVICE], 0);
}

static void few_pairings_are_wrong(void **state)
{
    (void)state;
    expect_share("right pairings", total.pairings - total.wrong_pairings, total.pairings, 99.8);
}

static void most_answers_are_plain(void **state)
{
    (void)state;
    expect_share("plain answers", total.plain[false], total.answers[false], 99);
}

static void most_are_plain_even_where_pairing_is_hard(void **state)
{
    (void)state;
    expect_share("plain answers", total.plain[true], total.answers[true], 85);
}

static void dead_devices_are_proven_silent(void **state)
{
    (void)state;
    expect_share("dead devices", total.dead_proven, total.dead, 90);
}

int main(int argc, char **argv)
{
    if (argc > 2) {
        wanted.first_seed = strtoull(argv[1], NULL, 10);
        wanted.count = strtoull(argv[2], NULL, 10);
        wanted.save_as = argv[3];
        wanted.with_rare_buses = false;
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_false_is_proven),
        cmocka_unit_test(no_wrong_value_lacks_a_note),
        cmocka_unit_test(no_device_is_invented),
        cmocka_unit_test(few_pairings_are_wrong),
        cmocka_unit_test(most_answers_are_plain),
        cmocka_unit_test(most_are_plain_even_where_pairing_is_hard),
        cmocka_unit_test(dead_devices_are_proven_silent),
    };
    return cmocka_run_group_tests(tests, try_all_buses, NULL);
}
