;;;; Reads and writes messages; the one writer of marks.

(in-package "LISPMUX-AGENT")

(defconstant +buffer-bytes+ 65536 "What a pipe holds.")
(defconstant +header-bytes+ 96 "Room for the line that precedes output.")
(defconstant +close-on-exec+ #+linux #o2000000 #+darwin #x1000000 #-(or linux darwin) 0)
(defconstant +non-blocking+ #+linux #o4000 #-linux 4)
(defconstant +eintr+ 4)
(defconstant +eagain+ #+linux 11 #-linux 35)

(defparameter *utf-8* '(:utf-8 :replacement #\replacement_character))
(defparameter *flush-seconds* 0.004 "How long output may wait for more.")

(defvar *requests*)
(defvar *control*)
(defvar *replies* -1)
(defvar *marks* nil "A descriptor of the terminal that the user's code cannot close.")
(defvar *forked* nil "True in a child of FORK, which leaves the channel to its parent.")
(defvar *leaving* nil "True once a guest has begun to leave.")
(defvar *setup* nil "The first message.")
(defvar *message* nil "The message that this thread serves.")

(defun decode (octets &optional end)
  "ASCII, which most is, goes past SBCL's search for the external format."
  (or (and (typep octets 'octets)
           (let ((text (make-string (or end (length octets)))))
             (dotimes (index (length text) text)
               (let ((octet (aref octets index)))
                 (if (< octet 128) (setf (schar text index) (code-char octet)) (return nil))))))
      (sb-ext:octets-to-string octets :end end :external-format *utf-8*)))

(defun encode (string)
  (sb-ext:string-to-octets string :external-format *utf-8*))

(defmacro with-lock ((lock) &body body)
  "No interrupt lands inside BODY."
  `(sb-sys:without-interrupts (sb-thread:with-recursive-lock (,lock) ,@body)))

;;; Descriptors

(defmacro libc (name &rest arguments)
  "Calls a function of the C library that gives an int. An argument is an int, or (:STRING form)."
  (flet ((string-p (argument) (typep argument '(cons (eql :string)))))
    `(sb-alien:alien-funcall
      (sb-alien:extern-alien ,name (function sb-alien:int
                                             ,@(loop for one in arguments
                                                     collect (if (string-p one) 'sb-alien:c-string 'sb-alien:int))))
      ,@(loop for one in arguments collect (if (string-p one) (second one) one)))))

(defmacro transfer (name descriptor octets start end)
  "Calls read or write. Gives the count, or NIL and errno."
  `(sb-sys:with-pinned-objects (,octets)
     (let ((count (sb-alien:alien-funcall
                   (sb-alien:extern-alien ,name
                                          (function sb-alien:long sb-alien:int sb-sys:system-area-pointer sb-alien:long))
                   ,descriptor (sb-sys:sap+ (sb-sys:vector-sap ,octets) ,start) (- ,end ,start))))
       (if (minusp count) (values nil (sb-alien:get-errno)) count))))

(defun wait-for-descriptor (descriptor direction &optional seconds)
  "Heeds neither the program's deadline nor its handlers of events."
  (sb-sys:with-deadline (:seconds nil :override t)
    (sb-sys:wait-until-fd-usable descriptor direction seconds nil)))

(defun read-octets (descriptor octets)
  "Gives how many were read: none at end of file."
  (loop (multiple-value-bind (count errno) (transfer "read" descriptor octets 0 (length octets))
          (cond (count (return count))
                ((= errno +eagain+) (wait-for-descriptor descriptor :input))
                ((/= errno +eintr+) (return 0))))))

(defun write-octets (descriptor octets &optional (start 0) (end (length octets)))
  "Gives false if nothing reads from DESCRIPTOR any more."
  (loop while (< start end)
        do (multiple-value-bind (count errno) (transfer "write" descriptor octets start end)
             (cond (count (incf start count))
                   ((and (= errno +eagain+) (not *leaving*)) (wait-for-descriptor descriptor :output 0.2))
                   ((/= errno +eintr+) (return nil))))
        finally (return t)))

(defun readable-p (descriptor)
  (wait-for-descriptor descriptor :input 0))

(defun leave ()
  "The daemon is gone, so nothing is left to say or wait for."
  (unless *guest* (sb-ext:exit :code 0 :abort t))
  (funcall 'depart)
  (sb-thread:abort-thread))

;;; Messages to the agent

(defstruct (inbox (:constructor make-inbox (descriptor)))
  descriptor
  (octets (make-octets +buffer-bytes+) :type octets)
  (start 0 :type fixnum)
  (end 0 :type fixnum))

(defun inbox-holds-more-p (inbox)
  (< (inbox-start inbox) (inbox-end inbox)))

(defun fill-inbox (inbox)
  (unless (inbox-holds-more-p inbox)
    (setf (inbox-end inbox) (read-octets (inbox-descriptor inbox) (inbox-octets inbox))
          (inbox-start inbox) 0)
    (when (zerop (inbox-end inbox)) (leave))))

(defun next-octet (inbox)
  (fill-inbox inbox)
  (aref (inbox-octets inbox) (1- (incf (inbox-start inbox)))))

(defun next-octets (inbox count)
  (let ((octets (make-octets count))
        (filled 0))
    (declare (type octets octets) (type fixnum filled))
    (loop while (< filled count)
          do (fill-inbox inbox)
             (let ((more (min (- count filled) (- (inbox-end inbox) (inbox-start inbox)))))
               (replace octets (inbox-octets inbox) :start1 filled :start2 (inbox-start inbox) :end2 (inbox-end inbox))
               (incf filled more)
               (incf (inbox-start inbox) more)))
    octets))

(defun read-message (inbox)
  "Gives the fields as an alist of strings."
  (loop for name = (loop for octet = (next-octet inbox) until (member octet '(10 32)) collect (code-char octet))
        while name
        collect (let ((count 0))
                  (loop for octet = (next-octet inbox) until (= octet 10) do (setf count (+ (* count 10) (- octet 48))))
                  (cons (replace (make-string (length name)) name) (decode (next-octets inbox count))))))

(defun field (name &optional (message *message*))
  (declare (type simple-string name))
  (loop for (key . value) in message
        when (and (= (length (the simple-string key)) (length name)) (string= key name)) return value))

(defun fields (name &optional (message *message*))
  (loop for (key . value) in message when (equal key name) collect value))

(defun number-field (name &optional (message *message*))
  (let ((value (field name message)))
    (and value (parse-integer value))))

(defun open-fifo (name mode)
  (libc "open" (:string (format nil "~A~A" (sb-ext:native-namestring *channel-folder*) name)) (logior mode +close-on-exec+)))

(defun open-channel ()
  (flet ((open-one (name mode)
           (let ((descriptor (open-fifo name mode)))
             (if (minusp descriptor)
                 (give-up "SBCL cannot open ~A~A. Have the command that starts it share that folder."
                          (sb-ext:native-namestring *channel-folder*) name)
                 descriptor))))
    (setf *requests* (make-inbox (open-one "requests" 0))
          *control* (make-inbox (open-one "control" 0))
          ;; macOS tells the reader of a write only when it returns, so one that blocks on a full FIFO never would.
          *replies* (open-one "replies" (logior 1 +non-blocking+))
          *marks* (libc "dup" 1)
          *setup* (read-message *requests*))))

(defun close-channel (&optional (before (constantly nil)))
  "BEFORE is called when nothing can use the descriptors any more."
  (let ((descriptors (list (shiftf (inbox-descriptor *requests*) -1) (shiftf (inbox-descriptor *control*) -1)
                           (shiftf *replies* -1) (shiftf *marks* -1))))
    (funcall before)
    (dolist (descriptor descriptors) (libc "close" descriptor))))

(declaim (inline channel-closed-p))

(defun channel-closed-p ()
  "As in a forked child, or once a guest has left. Ports then write to the process's own descriptors."
  (eql *replies* -1))

;;; Messages from the agent. All output shares one buffer, which keeps it in order.

(declaim (type octets *output*) (type (unsigned-byte 32) *output-end*))
(sb-ext:define-load-time-global *output* (make-octets +buffer-bytes+))
(sb-ext:define-load-time-global *output-end* +header-bytes+)
(defvar *output-id* nil)
(defvar *output-stream* nil)
(defvar *flush-due* nil)
(defvar *flush-signal* (sb-thread:make-semaphore))
(defvar *channel-lock* (sb-thread:make-mutex :name "lispmux channel"))

(defun flush-output ()
  (with-lock (*channel-lock*)
    (when (and (channel-closed-p) (> *output-end* +header-bytes+))
      (write-octets (if (eq *output-stream* :stderr) 2 1) *output* +header-bytes+ (shiftf *output-end* +header-bytes+)))
    (when (> *output-end* +header-bytes+)
      (let* ((header (json-line (list :type :output :id *output-id* :stream *output-stream*
                                      :bytes (- *output-end* +header-bytes+))))
             (start (- +header-bytes+ (length header))))
        (replace *output* header :start1 start)
        (write-octets *replies* *output* start (shiftf *output-end* +header-bytes+))))))

(defun await-flush ()
  (sb-thread:wait-on-semaphore *flush-signal*)
  (sleep *flush-seconds*))

(defun flush-due-output ()
  (with-lock (*channel-lock*)
    (setf *flush-due* nil)
    (flush-output)
    t))

(defun begin-output (id stream)
  "Says whose the following octets are. The caller holds the lock."
  (unless (and (eql id *output-id*) (eq stream *output-stream*))
    (flush-output)
    (setf *output-id* id *output-stream* stream))
  (unless (shiftf *flush-due* t)
    (sb-thread:signal-semaphore *flush-signal*)))

(declaim (inline put-octet put-char))

(defun put-octet (octet)
  (when (= *output-end* +buffer-bytes+) (flush-output))
  (setf (aref *output* *output-end*) octet)
  (incf *output-end*))

(defun put-char (char)
  (let ((code (char-code char)))
    (if (< code #x80) (put-octet code) (map-wide-code #'put-octet code))))

(defun send (&rest object)
  (let ((line (json-line object)))
    (with-lock (*channel-lock*)
      (flush-output)
      (write-octets *replies* line))))

(defun send-hello ()
  (send :type :hello :version (lisp-implementation-version) :probes (map 'vector #'first (reverse *probes*))
        :missing (as-array (loop for (probe cost passed) in (reverse *probes*)
                                 unless passed collect (list :probe probe :cost cost)))))

;;; Marks

(defun mark (&rest parts)
  "Writes PARTS to the terminal at once: a string as it is, a plist as a mark."
  (let ((buffer (make-buffer)))
    (dolist (part parts)
      (cond ((stringp part) (add-text part buffer))
            (t (add-text #.(format nil "~C]5379;" #\Esc) buffer)
               (add-text (field "nonce" *setup*) buffer)
               (add-text ";" buffer)
               (add-json part buffer)
               (add-octet 7 buffer))))
    (sb-sys:without-interrupts (write-octets *marks* (buffer-octets buffer) 0 (buffer-end buffer)))))
