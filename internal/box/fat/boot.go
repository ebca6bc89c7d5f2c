package fat

import (
	"encoding/binary"
	"math"
)

const (
	infoSector   = 1
	backupSector = 6
)

// bootSectors returns the boot sector, the FSInfo sector and the backup of both.
// The names in the comments are the specification's.
func (w *Writer) bootSectors(totalSectors, rootCluster, freeClusters uint32) []byte {
	le := binary.LittleEndian
	sectors := make([]byte, (backupSector+2)*sectorSize)

	boot := sectors[:sectorSize]
	copy(boot, "\xeb\x58\x90MSWIN4.1")                     // BS_jmpBoot, BS_OEMName
	le.PutUint16(boot[11:], sectorSize)                    // BPB_BytsPerSec
	boot[13] = byte(w.clusterSize / sectorSize)            // BPB_SecPerClus
	le.PutUint16(boot[14:], reservedSectors)               // BPB_RsvdSecCnt
	boot[16] = 2                                           // BPB_NumFATs
	boot[21] = fixedMedium                                 // BPB_Media
	le.PutUint16(boot[24:], 32)                            // BPB_SecPerTrk
	le.PutUint16(boot[26:], 64)                            // BPB_NumHeads
	le.PutUint32(boot[32:], totalSectors)                  // BPB_TotSec32
	le.PutUint32(boot[36:], fatSize/sectorSize)            // BPB_FATSz32
	le.PutUint32(boot[44:], rootCluster)                   // BPB_RootClus
	le.PutUint16(boot[48:], infoSector)                    // BPB_FSInfo
	le.PutUint16(boot[50:], backupSector)                  // BPB_BkBootSec
	boot[64], boot[66] = 0x80, 0x29                        // BS_DrvNum, BS_BootSig
	le.PutUint32(boot[67:], w.volume.Serial)               // BS_VolID
	copy(boot[71:], padded(w.volume.Label, shortNameSize)) // BS_VolLab
	copy(boot[82:], "FAT32   ")                            // BS_FilSysType
	// A PC that starts with the box plugged in may run this sector. INT 18h sends it on to its next disk.
	copy(boot[90:], "\xcd\x18\xeb\xfe")
	copy(boot[510:], "\x55\xaa")

	info := sectors[infoSector*sectorSize:]
	copy(info, "RRaA")                       // FSI_LeadSig
	copy(info[484:], "rrAa")                 // FSI_StrucSig
	le.PutUint32(info[488:], freeClusters)   // FSI_Free_Count
	le.PutUint32(info[492:], math.MaxUint32) // FSI_Nxt_Free: no hint
	copy(info[510:], "\x55\xaa")             // FSI_TrailSig

	copy(sectors[backupSector*sectorSize:], sectors[:2*sectorSize])
	return sectors
}
