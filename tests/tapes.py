"""Making captures of a tape, from parts that each have a picture, a sound and a length."""

from tests.clips import made

_SIZE = "s=128x96:r=10"


def screen(colour, noise=0, more="null"):
    return f"color={colour}:{_SIZE},format=yuv420p,{more},noise=alls={noise}:allf=t"


def letters(x, y, colour="white"):
    return f"drawbox={x}:{y}:16:4:{colour}:fill"


PICTURE = f"testsrc2={_SIZE},format=yuv420p"
BLUE, BLACK, SNOW = screen("0x0206fe", 8), screen("black", 3), screen("gray", 100)
SILENCE, TONE = "anullsrc=r=16000:cl=mono", "sine=440:r=16000"
HUM = "aevalsrc='0.02*sin(2*PI*60*t)+0.01*sin(2*PI*180*t)+0.004*sin(2*PI*540*t)':s=16000"


def hiss(amount, colour="white"):
    return f"anoisesrc=r=16000:a={amount}:c={colour}:seed=1"


def capture(path, *parts, coding="-c:v ffv1 -c:a pcm_s16le"):
    graph = "".join(
        f"{picture},trim=0:{seconds}[v{n}];{sound},atrim=0:{seconds},aformat=s16[a{n}];"
        for n, (picture, sound, seconds) in enumerate(parts)
    )
    labels = "".join(f"[v{n}][a{n}]" for n in range(len(parts)))
    return made(path, f"-filter_complex {graph}{labels}concat=n={len(parts)}:v=1:a=1", coding)
