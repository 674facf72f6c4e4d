;;;; Runs a program as `sbcl --script` does. Whatever would end the process ends only the program.

(in-package "LISPMUX-AGENT")

(need "outline")

(defconstant +most-descriptors+ 4096 "How many are searched for sockets.")
(defconstant +seconds-to-stop+ 2 "For a thread, when the program did not ask to wait.")

(defvar *exit-code* nil "Set once the program has begun to end.")
(defvar *exit-told* nil)
(defvar *exit-thread* nil "The one that called EXIT. Its cleanup forms run to their end, before the hooks.")
(defvar *exit-seconds* nil "How long the program's exit waits for its threads.")

;;; Ending

(defun tell-ended (code &optional abrupt)
  (unless (shiftf *exit-told* t)
    (drain-pipes *program*)
    (send :type :ended :id (request-id *program*) :code (ldb (byte 8 0) code) :abrupt abrupt)))

(defun unwind-program ()
  (flet ((unwind () (ignore-errors (throw 'program nil))))
    (if (sb-thread:main-thread-p)
        (unwind)
        (sb-thread:interrupt-thread (sb-thread:main-thread) #'unwind))))

(defun exit-program (&key code abort (timeout sb-ext:*exit-timeout*))
  "Stands for EXIT on the program's threads."
  (if (or abort *exit-code*)
      (tell-ended (setf *exit-code* (or code 1)) t)
      (setf *exit-code* (or code 0) *exit-seconds* timeout *exit-thread* sb-thread:*current-thread*))
  (unwind-program)
  (sb-thread:abort-thread :allow-exit nil))

(defun run-exit-hooks (hooks)
  (unless (member *exit-thread* (list nil sb-thread:*current-thread*))
    (sb-thread:join-thread *exit-thread* :default nil :timeout *exit-seconds*))
  (dolist (hook hooks)
    (handler-case (funcall hook)
      (serious-condition (condition) (warn "Problem running exit hook ~S:~%  ~A" hook condition)))))

(defun signal-program (request)
  (let ((number (number-field "number")))
    (flet ((signal-p (&rest names) (member (field "signal") names :test #'equal)))
      (cond ((signal-p "SIGINT" "SIGTERM")
             (when (signal-p "SIGINT") (end-processes request))
             (libc "kill" (libc "getpid") number))
            ;; A script whose reader has gone exits quietly.
            ((signal-p "SIGPIPE")
             (sb-thread:interrupt-thread (sb-thread:main-thread)
                                         (lambda () (when (and (programs-thread-p) (not *exit-code*)) (exit-program)))))
            (t (tell-ended (+ 128 number) t)
               (interrupt (request-id request)))))))

;;; Errors

(defun write-without-agent (report out)
  "Leaves the agent's frames, and all below the script's LOAD, out of the backtrace in REPORT."
  (with-input-from-string (in report)
    (loop with number = -1 and below = nil and hidden = nil
          for line = (read-line in nil) while line
          for colon = (position-if-not #'digit-char-p line)
          do (cond ((and colon (plusp colon) (prefix-p ": (" (subseq line colon)))
                    (setf below (or below (search "(LISPMUX-AGENT::LOAD-PROGRAM " line))
                          hidden (or below (search "LISPMUX-AGENT::" line)))
                    (unless hidden (format out "~D~A~%" (incf number) (subseq line colon))))
                   ((prefix-p "unhandled condition in" line) (format out "~:[~;~%~]~A~%" hidden line))
                   ((not hidden) (write-line line out))))))

(defun hiding-agent (hook)
  (lambda (condition outer)
    (let ((report (make-string-output-stream))
          (out *error-output*))
      (unwind-protect (let ((*error-output* report)) (funcall hook condition outer))
        (fresh-line out)
        (write-without-agent (get-output-stream-string report) out)))))

;;; What the system would take back from a process

(defun socket-p (descriptor)
  (sb-alien:with-alien ((size sb-alien:int 0))
    (let ((address (sb-alien:alien-sap (sb-alien:addr size))))
      (zerop (sb-alien:alien-funcall
              (sb-alien:extern-alien "getsockname" (function sb-alien:int sb-alien:int sb-sys:system-area-pointer
                                                             sb-sys:system-area-pointer))
              descriptor address address)))))

(defun open-sockets ()
  (loop for descriptor from 3 below +most-descriptors+ when (socket-p descriptor) collect descriptor))

(defun release-socket (descriptor)
  "Its number stays taken, since a finalizer may yet close that."
  (let ((nothing (libc "open" (:string "/dev/null") 2)))
    (sb-sys:invalidate-descriptor descriptor)
    (libc "dup2" nothing descriptor)
    (libc "close" nothing)))

(defun stop-threads (threads)
  (let ((threads (remove-if #'sb-thread:thread-ephemeral-p threads)))
    (dolist (thread threads) (ignore-errors (sb-thread:terminate-thread thread)))
    (dolist (thread threads) (sb-thread:join-thread thread :default nil :timeout *exit-seconds*))))

(defun call-as-process (function)
  (let ((threads (sb-thread:list-all-threads))
        (timers (sb-ext:list-all-timers))
        (sockets (open-sockets))
        (hooks (shiftf sb-ext:*exit-hooks* '()))
        (debugger-hook sb-ext:*invoke-debugger-hook*))
    (setf *exit-code* nil *exit-told* nil *exit-thread* nil *exit-seconds* +seconds-to-stop+ *program* *running*)
    (sb-ext:disable-debugger)
    (setf sb-ext:*invoke-debugger-hook* (hiding-agent sb-ext:*invoke-debugger-hook*))
    (unwind-protect
         (progn (catch 'program (funcall function))
                (setf *exit-code* (or *exit-code* 0))
                (unless *exit-told* (catch 'program (run-exit-hooks sb-ext:*exit-hooks*)))
                (when *forked* (sb-ext:exit :code *exit-code* :abort t)))
      (unless (or *exiting* *forked*)
        (unless *exit-code* (tell-ended 1 t))
        (unwind-protect
             (catch 'program
               (mapc #'sb-ext:unschedule-timer (set-difference (sb-ext:list-all-timers) timers))
               (stop-threads (set-difference (sb-thread:list-all-threads) threads)))
          (mapc #'release-socket (set-difference (open-sockets) sockets))
          (tell-ended *exit-code*)
          (setf sb-ext:*exit-hooks* hooks sb-ext:*invoke-debugger-hook* debugger-hook *program* nil))))))

;;; Running

(defun step-teller ()
  "Gives a function that tells the daemon which form is about to run, and what has run since the last."
  (let ((told '())
        (entered *top-level*))
    (lambda (pass)
      (let* ((origin (pass-origin pass))
             (done (reverse (ldiff (pass-outlines pass) (shiftf told (pass-outlines pass)))))
             (running (and (not (lasting-part (origin-form origin))) (unfinished-outlines origin)))
             (position (origin-position origin)))
        (send :type :reached :id (request-id *program*) :line (getf position :line 1) :column (getf position :column 1)
              :module (and (field "fresh") (not (eq *package* (shiftf entered *package*)))
                           (package-name (setf *current-package* *package*)))
              :forms (as-array (note-outlines (append done running) (pass-file pass))))))))

(defun snapshot-of (file)
  "The text as it is now, for the file may be saved while it is being read. A #! line becomes a comment."
  (let ((text (source-text file)))
    (encode (if (prefix-p "#!" text) (replace (copy-seq text) ";;") text))))

(defun load-program (file)
  (flet ((leave-if-standard (condition)
           (when (member (stream-error-stream condition) (list sb-sys:*stdin* sb-sys:*stdout* sb-sys:*stderr*))
             (sb-ext:exit))))
    (with-open-file (stream (native-pathname file) :element-type :default :external-format :utf-8)
      (let ((*script* (make-script :stream stream :octets (substitute-octets stream (snapshot-of file))
                                   :on-form (step-teller)))
            (*debug-io* (make-two-way-stream sb-sys:*stdin* sb-sys:*stderr*))
            (*compile-verbose* nil)
            (*package* *top-level*))
        (handler-bind (((or style-warning sb-ext:compiler-note) #'muffle-warning)
                       (end-of-file #'leave-if-standard))
          (with-simple-restart (abort "Abort script, exiting lisp.")
            (load stream :verbose nil :print nil)))))))

(defun run-script ()
  (setf sb-ext:*posix-argv* (cons (file-namestring (native-pathname (first sb-ext:*posix-argv*))) (fields "argument")))
  (call-as-process (lambda () (load-program (field "file")))))
