#!/bin/bash
# Show the agent's state on the Pi's green LED, or on the one that PASSERBY_LED names.
set -euo pipefail
leds=/sys/class/leds
state_file=/run/passerby/light
setup_file=/run/passerby-setup/light

for name in ${PASSERBY_LED:-ACT led0}; do
    led=$leds/$name
    [[ ! -d $led ]] || break
done
if [[ ! -d $led ]]; then
    echo "This machine has no LED named ${PASSERBY_LED:-ACT}."
    exit 0
fi

# The kernel marks the trigger in use with brackets.
found=$(sed 's/.*\[\(.*\)\].*/\1/' "$led/trigger")
trap 'echo "$found" >"$led/trigger"' EXIT
trap 'exit 0' TERM
echo timer >"$led/trigger"

# blink ON_MS OFF_MS
blink() {
    echo "$1" >"$led/delay_on"
    echo "$2" >"$led/delay_off"
}

shown=nothing
while true; do
    # The file goes when the agent ends, or when the watchdog ends it.
    read -r state 2>/dev/null <"$setup_file" || read -r state 2>/dev/null <"$state_file" ||
        state=fault
    if [[ $state != "$shown" ]]; then
        case $state in
        scanning) blink 100 2900 ;;
        standby) blink 100 900 ;;
        installing) blink 2900 100 ;;
        no-fix) blink 1000 1000 ;;
        *) blink 100 100 ;;
        esac
        shown=$state
    fi
    sleep 2 &
    wait $!
done
