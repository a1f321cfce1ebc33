"""A real QuickFIX initiator with validation on. It runs as a process, as a firm's does, and keeps its files.

Each line of standard input is a message to send, "35=D|11=a". Each line of output is one that it has accepted, "logon",
or "rejected" and the Reject that it sent.
"""

import os
import sys
from datetime import UTC, datetime, timedelta

import quickfix

SETTINGS = """
[DEFAULT]
ConnectionType=initiator
SocketConnectHost={host}
SocketConnectPort={port}
SocketNodelay=Y
StartTime={start:%H:%M:%S}
EndTime={end:%H:%M:%S}
HeartBtInt=30
ReconnectInterval=1
FileStorePath={folder}
UseDataDictionary=Y
DataDictionary={dictionary}
ValidateFieldsOutOfOrder=Y
ValidateFieldsHaveValues=Y
ValidateUserDefinedFields=Y
AllowUnknownMsgFields=N

[SESSION]
BeginString={version}
SenderCompID={firm}
TargetCompID=LASALLE
"""


def say(*words):
    print(*words, flush=True)


class Firm(quickfix.Application):
    def __init__(self, logon_flags):
        super().__init__()
        self.logon_flags = logon_flags
        self.session = None

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        say("logon")

    def toAdmin(self, message, session):
        kind = message.getHeader().getField(35)
        if kind == "3":
            say("rejected", message.toString())
        for tag in self.logon_flags * (kind == "A"):
            message.setField(int(tag), "Y")

    def fromAdmin(self, message, session):
        if message.getHeader().getField(35) == "3":
            say(message.toString())

    def fromApp(self, message, session):
        say(message.toString())

    def onLogout(self, session):
        pass

    def toApp(self, message, session):
        pass


def main(folder, host, port, firm, version, dictionary, *logon_flags):
    start, end = (datetime.now(UTC) + timedelta(hours=hours) for hours in (-1, 1))  # No day ends during a test.
    path = os.path.join(folder, "quickfix.cfg")
    with open(path, "w") as file:
        file.write(SETTINGS.format(**locals()))
    settings, application = quickfix.SessionSettings(path), Firm(logon_flags)
    initiator = quickfix.SocketInitiator(application, quickfix.FileStoreFactory(settings), settings)
    initiator.start()
    layouts = quickfix.DataDictionary(dictionary)
    for line in sys.stdin:
        text = f"8={version}|9=0|{line.strip()}|10=000|".replace("|", "\x01")
        quickfix.Session.sendToTarget(quickfix.Message(text, layouts, False), application.session)
    initiator.stop(True)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
