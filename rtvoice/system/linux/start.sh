#!/bin/sh
# Runs a Python command for a desktop entry. rtvoice reports its own faults, unless Python cannot load it.
"$@" && exit
status=$?
"$1" -P -c 'import rtvoice.desktop.login, rtvoice.panel.server' && exit "$status"

title='rtvoice cannot start'
text='Its installation is damaged, as can happen when the system is upgraded. Install rtvoice again. Your settings are kept.'
service=org.freedesktop.Notifications
object=/org/freedesktop/Notifications
notify-send --urgency=critical --app-name=rtvoice "$title" "$text" ||
    gdbus call --session --dest $service --object-path $object --method $service.Notify \
        rtvoice 0 '' "$title" "$text" '[]' '{}' 0 ||
    busctl --user call $service $object $service Notify 'susssasa{sv}i' rtvoice 0 '' "$title" "$text" 0 0 0
exit "$status"
