#!/bin/sh
# Runs a Python command for a desktop entry. rtvoice reports its own faults, unless Python cannot load it.
"$@" && exit
status=$?
"$1" -P -c 'import rtvoice.desktop.login, rtvoice.panel.server' && exit "$status"

# Not the menu entry's name, or GNOME would drop the notification as soon as its sender had ended.
sender='rtvoice voice corrector'
title='rtvoice cannot start'
text='Its installation is damaged, as can happen when the system is upgraded. Install rtvoice again. Your settings are kept.'
service=org.freedesktop.Notifications
object=/org/freedesktop/Notifications
notify-send --urgency=critical --app-name="$sender" "$title" "$text" ||
    gdbus call --session --dest $service --object-path $object --method $service.Notify \
        "$sender" 0 '' "$title" "$text" '[]' '{}' 0 ||
    busctl --user call $service $object $service Notify 'susssasa{sv}i' "$sender" 0 '' "$title" "$text" 0 0 0
exit "$status"
