/* Debian's Xtensa tools are the ESP8266's. Their compiler can use an ESP32's register windows, but their assembler
   does not know the instructions for that. */

    .irp number, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
    .set .La\number, \number
    .endr
    .set .Lsp, 1

    .macro opcode bits
    .byte (\bits) & 0xff, (\bits) >> 8 & 0xff, (\bits) >> 16
    .endm

    .macro entry stack, size
    opcode (0x36 | .L\stack << 8 | \size / 8 << 12)
    .endm

    .macro retw.n
    .byte 0x1d, 0xf0
    .endm

    .macro movsp to, from
    opcode (0x1000 | .L\from << 8 | .L\to << 4)
    .endm

    .macro callx4 address
    opcode (0xd0 | .L\address << 8)
    .endm

    .macro callx8 address
    opcode (0xe0 | .L\address << 8)
    .endm

    .macro call8 name
    movi a8, \name
    callx8 a8
    .endm
